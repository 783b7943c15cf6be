package io.mortar.cli.command;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** Finds the command that words name, and runs it. */
public final class Dispatcher {
  private static final int CHOICES_SHOWN_MAX = 30;

  private Dispatcher() {}

  /**
   * Runs one command, with any global flags among its words.
   *
   * @throws Failure not yet reported
   */
  public static void run(Context context, List<String> words) {
    GlobalFlags flags = GlobalFlags.of(words);
    Context view = context.with(flags);
    try {
      dispatch(view, flags);
    } catch (Failure failure) {
      throw failure.in(view.output().format());
    }
  }

  private static void dispatch(Context context, GlobalFlags flags) {
    List<String> words = Catalog.unabbreviated(flags.rest());
    if (flags.help()) {
      context.print(Help.about(context.catalog(), words));
      return;
    }
    for (String word : words) {
      if (word.indexOf(0xfffd) >= 0) {
        throw Failure.usage("'" + word + "' is not UTF-8 text; convert it to UTF-8.");
      }
    }
    List<Command> candidates = context.catalog().namedBy(words);
    Map<String, List<String>> options = Map.of();
    // Loading picocli doubles the time of a command, and most have no option for it to parse.
    if (hasOption(words) && candidates.stream().anyMatch(Command::isAdvertised)) {
      OptionParser.Parsed parsed = OptionParser.parse(candidates, words);
      words = parsed.words();
      options = parsed.options();
    }
    for (Command command : candidates) {
      Optional<Map<String, List<String>>> bound = command.syntax().match(words);
      if (bound.isPresent()) {
        requireAccepted(command, options.keySet());
        bound.get().putAll(options);
        run(context, command, new Arguments(bound.get()));
        return;
      }
    }
    throw Failure.usage(mismatch(context.catalog(), candidates, words));
  }

  /** Runs one command and reports its failure; returns the exit status. */
  public static int runAndReport(Context context, List<String> words) {
    try {
      run(context, words);
      return 0;
    } catch (Failure failure) {
      failure.report(context.output());
      return failure.exitStatus();
    }
  }

  private static void run(Context context, Command command, Arguments arguments) {
    try {
      command.action().run(context, arguments);
    } catch (IOException | InterruptedException | RuntimeException e) {
      throw Failure.of(e)
          .prefixed(command.failurePrefix().replace("{VOL}", arguments.find("VOL").orElse("")));
    }
  }

  private static boolean hasOption(List<String> words) {
    for (String word : words) {
      if (word.startsWith("--")) {
        return true;
      }
    }
    return false;
  }

  private static void requireAccepted(Command command, Set<String> given) {
    for (String name : given) {
      if (command.options().stream().noneMatch(option -> option.name().equals(name))) {
        throw Failure.usage(name + " does not apply here. Usage: " + command.usage());
      }
    }
  }

  private static String mismatch(Catalog catalog, List<Command> candidates, List<String> words) {
    if (candidates.size() == 1 && candidates.getFirst().isAdvertised()) {
      return "Usage: " + candidates.getFirst().usage();
    }
    int fitting = 0;
    while (fitting < Math.min(words.size(), CHOICES_SHOWN_MAX)
        && !catalog.after(words.subList(0, fitting + 1)).isEmpty()) {
      fitting++;
    }
    List<String> start = words.subList(0, fitting);
    List<String> choices =
        catalog.after(start).stream().flatMap(term -> term.names().stream()).distinct().toList();
    if (fitting < words.size() && !candidates.isEmpty() && fitsAsLast(catalog, words, fitting)) {
      return "Unexpected '"
          + words.get(fitting + 1)
          + "' after '"
          + String.join(" ", words.subList(0, fitting + 1))
          + "'.";
    }
    String problem =
        fitting == words.size()
            ? "Incomplete command"
            : "Unrecognized word '" + words.get(fitting) + "'";
    String place = start.isEmpty() ? "" : " after '" + String.join(" ", start) + "'";
    return problem + place + ". Expected one of: " + String.join(", ", choices) + ".";
  }

  /** Whether the word at {@code at} completes a command, and yet more words follow. */
  private static boolean fitsAsLast(Catalog catalog, List<String> words, int at) {
    return at + 1 < words.size()
        && catalog.after(words.subList(0, at)).stream()
            .anyMatch(term -> term.accepts(words.get(at)));
  }
}
