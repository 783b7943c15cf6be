package io.mortar.cli.command;

import io.mortar.protocol.text.Amounts;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** A command with the words that were typed for it: understood, and not yet run. */
public record Invocation(Command command, Arguments arguments) {
  /**
   * Finds the command that words without global flags name.
   *
   * @throws Failure saying what is wrong with the words
   */
  static Invocation of(Catalog catalog, List<String> typed) {
    List<String> words = Catalog.unabbreviated(typed);
    for (String word : words) {
      if (word.indexOf(0xfffd) >= 0) {
        throw Failure.usage("'" + word + "' is not UTF-8 text; convert it to UTF-8.");
      }
      if (word.startsWith("–") || word.startsWith("—")) {
        Mistakes.refuseTypographicOption(catalog, word);
      }
    }
    List<Command> candidates = catalog.namedBy(words);
    Optional<Invocation> found = bind(candidates, words);
    if (found.isEmpty()) {
      found = bind(candidates, withAmountsJoined(words));
    }
    if (found.isEmpty()) {
      throw Failure.usage(Mistakes.explain(catalog, words));
    }
    return found.get();
  }

  public void run(Context context) {
    try {
      command.action().run(context, arguments);
    } catch (IOException | InterruptedException | RuntimeException e) {
      throw Failure.of(e)
          .prefixed(command.failurePrefix().replace("{VOL}", arguments.find("VOL").orElse("")));
    }
  }

  private static Optional<Invocation> bind(List<Command> candidates, List<String> typed) {
    List<String> words = typed;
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
        for (String name : options.keySet()) {
          if (command.option(name).isEmpty()) {
            throw Failure.usage(name + " does not apply here. Usage: " + command.usage());
          }
        }
        bound.get().putAll(options);
        return Optional.of(new Invocation(command, new Arguments(bound.get())));
      }
    }
    return Optional.empty();
  }

  private static boolean hasOption(List<String> words) {
    for (String word : words) {
      if (word.startsWith("--")) {
        return true;
      }
    }
    return false;
  }

  /** {@code 10 MiB} is one value, but only where the words make no sense as two. */
  private static List<String> withAmountsJoined(List<String> words) {
    List<String> joined = new ArrayList<>();
    for (String word : words) {
      boolean isUnit = !joined.isEmpty() && Amounts.isSplit(joined.getLast(), word);
      joined.add(isUnit ? joined.removeLast() + " " + word : word);
    }
    return joined;
  }
}
