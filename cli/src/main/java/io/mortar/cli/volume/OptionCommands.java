package io.mortar.cli.volume;

import io.mortar.cli.command.Arguments;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Context;
import io.mortar.cli.command.Failure;
import io.mortar.cli.node.Daemon;
import io.mortar.cli.output.Element;
import io.mortar.cli.output.Report;
import io.mortar.protocol.api.Options;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.api.VolumeInfo;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** {@code volume set}, {@code get} and {@code reset}. */
public final class OptionCommands {
  private OptionCommands() {}

  public static List<Command> all() {
    return List.of(
        Command.of(
            "volume set VOL KEY VALUE [PAIR...]",
            "Sets one option or several, all or none; the key 'group' sets a group.",
            OptionCommands::set),
        Command.of("volume set help", "Describes every option.", OptionCommands::describe),
        Command.of(
                "volume get VOL KEY",
                "Shows an option's value, or with 'all' every one.",
                OptionCommands::get)
            .failingAs("volume get option: failed: "),
        Command.of(
            "volume reset VOL [KEY] [force]",
            "Gives one option, or all, the default again.",
            OptionCommands::reset));
  }

  private static void set(Context context, Arguments arguments) throws IOException {
    List<String> pairs = arguments.all("PAIR");
    if (pairs.size() % 2 != 0) {
      throw Failure.usage("'" + pairs.getLast() + "' has no value. Quote a value that has spaces.");
    }
    List<Options.Setting> settings = new ArrayList<>();
    settings.add(new Options.Setting(arguments.get("KEY"), arguments.get("VALUE")));
    for (int i = 0; i < pairs.size(); i += 2) {
      settings.add(new Options.Setting(pairs.get(i), pairs.get(i + 1)));
    }
    VolumeInfo volume =
        Daemon.of(context)
            .call(Routes.SET_OPTIONS, arguments.get("VOL"), new Options.Change(settings));
    context.print(
        Report.operation(
            volume, List.of("volume set: success"), "volSet", "Set volume successful"));
  }

  private static void get(Context context, Arguments arguments) throws IOException {
    Options.Values values =
        Daemon.of(context)
            .call(
                Routes.GET_OPTIONS, arguments.get("VOL"), new Options.Query(arguments.get("KEY")));
    context.print(
        new Report(
            values,
            () ->
                Stream.concat(
                        Stream.of(row("Option", "Value"), row("------", "-----")),
                        values.options().stream().map(option -> row(option.key(), option.value())))
                    .toList(),
            xml -> {
              Element all = xml.open("volGetopts").add("count", values.options().size());
              values
                  .options()
                  .forEach(
                      option ->
                          all.open("Opt").add("Option", option.key()).add("Value", option.value()));
            }));
  }

  private static String row(String key, String value) {
    return String.format("%-40s %-39s", key, value);
  }

  private static void reset(Context context, Arguments arguments) throws IOException {
    // In "reset VOL force", the syntax takes the keyword for the key.
    var query =
        new Options.Query(arguments.find("KEY").filter(key -> !key.equals("force")).orElse(null));
    VolumeInfo volume = Daemon.of(context).call(Routes.RESET_OPTIONS, arguments.get("VOL"), query);
    context.print(
        Report.operation(
            volume,
            List.of("volume reset: success: reset volume successful"),
            "volReset",
            "reset volume successful"));
  }

  private static void describe(Context context, Arguments arguments) throws IOException {
    Options.Catalogue catalogue = Daemon.of(context).call(Routes.OPTION_CATALOGUE);
    List<String> lines = new ArrayList<>();
    for (Options.Description option : catalogue.options()) {
      lines.addAll(
          List.of(
              "Option: " + option.key(),
              "Default Value: " + option.defaultValue(),
              "Description: " + option.help(),
              "Values: " + option.range(),
              ""));
    }
    for (Options.Group group : catalogue.groups()) {
      lines.add("Group: " + group.name());
      group.settings().forEach(setting -> lines.add("  " + setting.key() + " " + setting.value()));
      lines.add("");
    }
    context.print(Report.of("volOptions", catalogue, lines));
  }
}
