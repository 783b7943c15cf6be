package io.mortar.cli.command;

import io.mortar.cli.output.Paragraph;
import io.mortar.cli.output.Report;
import io.mortar.cli.output.Style;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** {@code help} and {@code --help}. */
public final class Help {
  private static final int COLUMNS_USUAL = 80;
  private static final int COLUMNS_MAX = 110;
  private static final int NAME_WIDTH = 22;
  private static final String EXAMPLE = "    $ mortar ";

  /** Words that several commands start with. */
  private static final Map<String, String> TOPICS =
      Map.ofEntries(
          Map.entry("volume", "Makes, tunes and inspects volumes."),
          Map.entry("peer", "Adds, shows and removes nodes."),
          Map.entry("pool", "Lists all nodes."),
          Map.entry("daemon", "Shows and changes the group of daemons."),
          Map.entry("fs", "Reads, writes, locks and leases files as a client."),
          Map.entry("volume set", "Sets options; 'set help' describes them."),
          Map.entry("volume status", "Shows bricks, clients and tasks."),
          Map.entry("volume rebalance", "Spreads the files over the bricks."),
          Map.entry("volume remove-brick", "Drains bricks and takes them out."),
          Map.entry("volume lease", "Lists, recalls and revokes leases."),
          Map.entry("volume lock", "Lists and clears locks."),
          Map.entry("volume clear-locks", "Clears one kind of lock, as gluster does."),
          Map.entry("volume client", "Lists and evicts clients."),
          Map.entry("volume profile", "Counts and times the bricks' requests."),
          Map.entry("volume heal", "Shows and steers self-heal; ends split brains."),
          Map.entry("volume reset-brick", "Gives a replica a new disk in its old place."),
          Map.entry("fs await", "Waits for a recall, a loss, or a write in the background."),
          Map.entry("fs xattr", "Lists, shows, sets or removes extended attributes."),
          Map.entry("fs expect", "Fails unless something is true."));

  private record Entry(String usage, String summary, List<Option> options, List<String> examples) {}

  private final int columns;
  private final List<String> lines = new ArrayList<>();

  private Help(int columns) {
    this.columns = columns == Integer.MAX_VALUE ? COLUMNS_USUAL : Math.min(columns, COLUMNS_MAX);
  }

  public static Command command() {
    return Command.of(
            "help [COMMAND...]",
            "Lists the commands, or shows how one is used.",
            (context, arguments) -> print(context, arguments.all("COMMAND")))
        .example("help volume rebalance start");
  }

  static Invocation about(List<String> topic) {
    return new Invocation(command(), new Arguments(Map.of("COMMAND", topic)));
  }

  static boolean isTopic(String word) {
    return TOPICS.containsKey(Catalog.unabbreviated(List.of(word)).getFirst());
  }

  /** One sentence for commands that all start with {@code words}, the most direct one first. */
  static String summaryOf(List<Command> commands, List<String> words) {
    return TOPICS.getOrDefault(String.join(" ", words), commands.getFirst().summary());
  }

  private static void print(Context context, List<String> topic) {
    List<String> words =
        Catalog.unabbreviated(topic.stream().filter(word -> !word.startsWith("-")).toList());
    List<Command> commands = chosen(context.catalog(), words);
    var help = new Help(context.output().columns());
    if (words.isEmpty()) {
      help.overview(commands);
    } else {
      help.details(commands);
    }
    List<Entry> entries =
        commands.stream()
            .map(it -> new Entry(it.syntax().text(), it.summary(), it.options(), it.examples()))
            .toList();
    context
        .output()
        .print(Report.of("help", Map.of("commands", entries), help.lines), Help::styleOf);
  }

  /** The commands that the words name, narrowed by any further keywords among them. */
  private static List<Command> chosen(Catalog catalog, List<String> words) {
    List<Command> commands =
        catalog.advertised().stream().filter(it -> agree(it.syntax().name(), words)).toList();
    if (commands.isEmpty() && words.size() == 1) {
      commands =
          catalog.advertised().stream()
              .filter(it -> it.syntax().name().indexOf(words.getFirst()) == 1)
              .toList();
    }
    if (commands.isEmpty()) {
      throw Failure.usage(Mistakes.explain(catalog, words));
    }
    for (String word : words) {
      List<Command> narrower =
          commands.stream().filter(it -> it.syntax().hasKeyword(word)).toList();
      commands = narrower.isEmpty() ? commands : narrower;
    }
    return commands;
  }

  private void overview(List<Command> commands) {
    lines.add("Usage: mortar [COMMAND | -f FILE]");
    wrap(
        "With neither, opens the shell on a terminal and reads standard input otherwise.",
        "  ",
        "  ");
    lines.addAll(List.of("", "Commands:"));
    Map<List<String>, List<Command>> byName = new LinkedHashMap<>();
    for (Command command : commands) {
      List<String> name = command.syntax().name();
      byName
          .computeIfAbsent(name.subList(0, Math.min(2, name.size())), _ -> new ArrayList<>())
          .add(command);
    }
    byName.forEach((name, named) -> row("  " + String.join(" ", name), summaryOf(named, name)));
    options("Options of a script:", ScriptFlags.OPTIONS);
    options("Options of every command:", GlobalFlags.OPTIONS);
    lines.add("");
    wrap("'help COMMAND' shows a command's arguments and examples.", "", "");
  }

  private void details(List<Command> commands) {
    for (Command command : commands) {
      if (!lines.isEmpty()) {
        lines.add("");
      }
      wrap(command.syntax().text(), "", "        ");
      wrap(command.summary(), "    ", "    ");
      command.options().forEach(option -> row("    " + option.usage(), option.help()));
      command.examples().forEach(example -> lines.add(EXAMPLE + example));
    }
  }

  private void options(String heading, List<Option> options) {
    lines.addAll(List.of("", heading));
    options.forEach(option -> row("  " + option.usage(), option.help()));
  }

  private void row(String name, String text) {
    String indent = " ".repeat(NAME_WIDTH + 2);
    if (name.length() > NAME_WIDTH) {
      lines.add(name);
      wrap(text, indent, indent);
    } else {
      wrap(text, name + indent.substring(name.length()), indent);
    }
  }

  private void wrap(String text, String first, String later) {
    lines.addAll(Paragraph.wrap(text, first, later, columns));
  }

  private static Style styleOf(String line) {
    if (line.startsWith(EXAMPLE)) {
      return Style.CYAN;
    }
    return line.startsWith(" ") || line.startsWith("'") ? Style.PLAIN : Style.BOLD;
  }

  private static boolean agree(List<String> name, List<String> words) {
    int common = Math.min(name.size(), words.size());
    return name.subList(0, common).equals(words.subList(0, common));
  }
}
