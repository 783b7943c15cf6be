package io.mortar.cli.volume;

import io.mortar.cli.api.Daemon;
import io.mortar.cli.command.Arguments;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Context;
import io.mortar.cli.command.Failure;
import io.mortar.cli.command.Option;
import io.mortar.cli.output.Output;
import io.mortar.cli.output.Paragraph;
import io.mortar.cli.output.Report;
import io.mortar.protocol.api.Options;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.api.VolfileChanges;
import io.mortar.protocol.api.VolumeInfo;
import io.mortar.protocol.text.Amounts;
import io.mortar.protocol.text.Spelling;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;

/** {@code volume set}, {@code get} and {@code reset}. */
public final class OptionCommands {
  private OptionCommands() {}

  public static List<Command> all() {
    return List.of(
        Command.of(
                "volume set VOL KEY VALUE [PAIR...]",
                "Sets one option or several, all or none; the key 'group' sets a group.",
                OptionCommands::set)
            .with(
                Option.flag("--dry-run", "Show how the volfiles would change, and change nothing."))
            .example(
                "volume set media features.leases on performance.open-behind off",
                "volume set media nl-cache-limit 20 MiB",
                "volume set media group samba"),
        Command.of(
                "volume set help [KEY]",
                "Describes every option, or those with KEY in their name.",
                OptionCommands::describe)
            .example("volume set help lease"),
        Command.of(
                "volume set help-xml",
                "Describes every option in XML.",
                (context, _) ->
                    context.print(
                        OptionReports.helpXml(Daemon.of(context).call(Routes.OPTION_CATALOGUE))))
            .example("volume set help-xml"),
        Command.of(
                "volume get VOL KEY",
                "Shows an option's value, or with 'all' every one.",
                OptionCommands::get)
            .failingAs("volume get option: failed: ")
            .example("volume get media features.leases", "volume get media all"),
        Command.of(
                "volume reset VOL [KEY] [force]",
                "Gives one option, or all, the default again.",
                OptionCommands::reset)
            .example("volume reset media features.leases"));
  }

  /** The command that ends a conflict. */
  public static String fix(String volume, Options.Warning warning) {
    var command = new StringBuilder("volume set ").append(volume);
    for (Options.Setting setting : warning.fix()) {
      command.append(' ').append(setting.key()).append(' ').append(setting.value());
    }
    return command.toString();
  }

  private static void set(Context context, Arguments arguments) throws IOException {
    var change = new Options.Change(settings(arguments));
    if (arguments.has("--dry-run")) {
      VolfileChanges plan =
          Daemon.of(context).call(Routes.PLAN_OPTIONS, arguments.get("VOL"), change);
      context.print(OptionReports.plan(plan));
      warn(context, arguments.get("VOL"), plan.warnings());
      return;
    }
    VolumeInfo volume = Daemon.of(context).call(Routes.SET_OPTIONS, arguments.get("VOL"), change);
    context.print(
        Report.operation(
            volume, List.of("volume set: success"), "volSet", "Set volume successful"));
    warn(context, volume.name(), volume.warnings());
  }

  /** No key is also a unit, so a unit after a number belongs to that value. */
  private static List<Options.Setting> settings(Arguments arguments) {
    Deque<String> words = new ArrayDeque<>(List.of(arguments.get("KEY"), arguments.get("VALUE")));
    words.addAll(arguments.all("PAIR"));
    List<Options.Setting> settings = new ArrayList<>();
    while (!words.isEmpty()) {
      String key = words.remove();
      if (words.isEmpty()) {
        throw Failure.usage("'" + key + "' has no value. Quote a value that has spaces.");
      }
      String value = words.remove();
      boolean split = !words.isEmpty() && Amounts.isSplit(value, words.element());
      settings.add(new Options.Setting(key, split ? value + " " + words.remove() : value));
    }
    return settings;
  }

  private static void warn(Context context, String volume, List<Options.Warning> warnings) {
    for (Options.Warning warning : warnings) {
      if (warning.code().equals(Options.Warning.NODE_BEHIND)) {
        // Every command gives that one as the answer arrives.
        continue;
      }
      Output output = context.output();
      String fix = "Fix: " + fix(volume, warning);
      if (output.isTerminal()) {
        Paragraph.wrap(warning.detail(), "warning: ", "  ", output.columns()).forEach(output::note);
        output.note("  " + fix);
      } else {
        output.note("warning: " + warning.detail() + " " + fix);
      }
    }
  }

  private static void get(Context context, Arguments arguments) throws IOException {
    var query = new Options.Query(arguments.get("KEY"));
    context.print(
        OptionReports.values(
            Daemon.of(context).call(Routes.GET_OPTIONS, arguments.get("VOL"), query)));
  }

  private static void reset(Context context, Arguments arguments) throws IOException {
    // In "reset VOL force", the syntax takes the keyword for the key.
    String key = arguments.find("KEY").filter(word -> !word.equals("force")).orElse(null);
    if ((key == null || key.equals("all"))
        && !arguments.has("force")
        && !arguments.all("KEY").contains("force")) {
      context.confirm("Every option of volume " + arguments.get("VOL") + " will lose its value.");
    }
    VolumeInfo volume =
        Daemon.of(context).call(Routes.RESET_OPTIONS, arguments.get("VOL"), new Options.Query(key));
    context.print(
        Report.operation(
            volume,
            List.of("volume reset: success: reset volume successful"),
            "volReset",
            "reset volume successful"));
    warn(context, volume.name(), volume.warnings());
  }

  private static void describe(Context context, Arguments arguments) throws IOException {
    Options.Catalogue all = Daemon.of(context).call(Routes.OPTION_CATALOGUE);
    String part = arguments.find("KEY").orElse("");
    var chosen =
        new Options.Catalogue(
            all.options().stream().filter(option -> option.key().contains(part)).toList(),
            all.groups().stream().filter(group -> group.name().contains(part)).toList());
    if (chosen.options().isEmpty() && chosen.groups().isEmpty()) {
      List<String> keys = all.options().stream().map(Options.Description::key).toList();
      throw new Failure(
          "NO_SUCH_OPTION",
          "No option has '"
              + part
              + "' in its name. "
              + Spelling.didYouMean(part, keys).orElse("'volume set help' lists them all."));
    }
    context.print(OptionReports.help(chosen, context.output().columns()));
  }
}
