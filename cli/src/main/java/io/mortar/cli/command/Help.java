package io.mortar.cli.command;

import io.mortar.cli.output.Report;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;

/** {@code help} and {@code --help}. */
public final class Help {
  private record Entry(String usage, String summary, List<Option> options) {}

  private Help() {}

  public static Command command() {
    return Command.of(
        "help [COMMAND...]",
        "Lists the commands, or shows how one is used.",
        (context, arguments) -> context.print(about(context.catalog(), arguments.all("COMMAND"))));
  }

  /** Describes the commands that start with {@code topic}, or that {@code topic} starts with. */
  static Report about(Catalog catalog, List<String> topic) {
    List<String> words = Catalog.unabbreviated(topic);
    List<Command> commands =
        catalog.advertised().stream()
            .filter(command -> agree(command.syntax().name(), words))
            .toList();
    if (commands.isEmpty()) {
      throw Failure.usage(
          "There is no command '" + String.join(" ", words) + "'. 'help' lists them.");
    }
    List<String> lines = new ArrayList<>();
    if (words.isEmpty()) {
      lines.addAll(
          List.of(
              "Usage: mortar COMMAND | -f FILE | --version",
              "With no command, opens the shell on a terminal and reads standard input otherwise.",
              ""));
    }
    for (Command command : commands) {
      lines.add(command.usage());
      lines.add("    " + command.summary());
    }
    // One name can mean different things to unrelated commands, so only one command's are shown.
    boolean oneName =
        commands.stream().map(command -> command.syntax().name()).distinct().count() == 1;
    CommandSpec spec = OptionParser.spec(oneName ? commands : List.of());
    GlobalFlags.OPTIONS.forEach(option -> spec.addOption(OptionParser.spec(option)));
    spec.parser().separator(" ");
    spec.usageMessage().sortOptions(false).longOptionsMaxWidth(30);
    lines.addAll(List.of("", "Options:"));
    new CommandLine.Help(spec, CommandLine.Help.defaultColorScheme(CommandLine.Help.Ansi.OFF))
        .optionList()
        .lines()
        .forEach(lines::add);
    List<Entry> entries =
        commands.stream()
            .map(
                command -> new Entry(command.syntax().text(), command.summary(), command.options()))
            .toList();
    return Report.of("help", Map.of("commands", entries), lines);
  }

  private static boolean agree(List<String> name, List<String> words) {
    int common = Math.min(name.size(), words.size());
    return name.subList(0, common).equals(words.subList(0, common));
  }
}
