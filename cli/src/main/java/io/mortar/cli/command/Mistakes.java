package io.mortar.cli.command;

import io.mortar.protocol.text.Spelling;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Says what is wrong with words that are not a command, and what was probably meant. */
final class Mistakes {
  private static final int WORDS_READ_MAX = 1000;

  private Mistakes() {}

  static String explain(Catalog catalog, List<String> words) {
    Trail trail = Trail.start(catalog);
    Trail before = trail;
    for (String word : words.subList(0, Math.min(words.size(), WORDS_READ_MAX))) {
      Trail further = trail.then(word);
      if (further.isLost()) {
        return unexpected(catalog, before, trail, word);
      }
      if (further.words().size() > trail.words().size()) {
        before = trail;
      }
      trail = further;
    }
    if (trail.words().isEmpty()) {
      return words.isEmpty()
          ? "No command was given. 'help' lists them."
          : unknownOption(words.getFirst(), trail.options());
    }
    // In "remove-brick VOL BRICK... start", a mistyped verb passes for one more brick.
    Optional<String> meant = misreadKeyword(before, trail);
    if (meant.isPresent()) {
      return meant.get();
    }
    if (trail.commands().size() == 1 || trail.keywordsAhead().isEmpty()) {
      return "Usage: " + trail.commands().getFirst().usage();
    }
    return "Incomplete command" + after(trail) + "." + expected(trail);
  }

  static String unknownOption(String word, List<Option> known) {
    List<String> names = known.stream().map(Option::name).toList();
    String name = word.startsWith("--mode=") ? word : word.split("=", -1)[0];
    if (names.contains(name)) {
      return "No command was given for '" + word + "'. 'help' lists them.";
    }
    if (ScriptFlags.OPTIONS.stream().anyMatch(option -> option.name().equals(name))) {
      return name + " applies to a script, not to this command: mortar -f FILE " + name;
    }
    return "Unknown option '"
        + word
        + "'. "
        + Spelling.didYouMean(name, names).orElse("If it is a value, put -- before it.");
  }

  /** Word processors turn two hyphens into a dash. */
  static void refuseTypographicOption(Catalog catalog, String word) {
    String option = "--" + word.substring(word.startsWith("-", 1) ? 2 : 1);
    boolean known =
        Stream.concat(
                catalog.advertised().stream().flatMap(command -> command.options().stream()),
                GlobalFlags.OPTIONS.stream())
            .anyMatch(it -> option.equals(it.name()) || option.startsWith(it.name() + "="));
    if (known) {
      throw Failure.usage("The dash in '" + word + "' is typographic; write " + option + ".");
    }
  }

  private static String unexpected(Catalog catalog, Trail before, Trail trail, String word) {
    if (word.startsWith("-")
        && word.length() > 2
        && trail.options().stream().anyMatch(option -> option.name().equals("-" + word))) {
      return "Unknown option '" + word + "'. Did you mean -" + word + "?";
    }
    if (trail.ahead().isEmpty()) {
      return misreadKeyword(before, trail)
          .orElse(
              "Unexpected '"
                  + word
                  + "'"
                  + after(trail)
                  + ". Usage: "
                  + trail.commands().getFirst().usage());
    }
    String problem = "Unrecognized word '" + word + "'" + after(trail) + ".";
    List<String> meant = Spelling.nearest(word, trail.keywordsAhead());
    if (trail.words().isEmpty()) {
      List<String> whole = withFirstWord(catalog, word);
      meant = whole.isEmpty() ? meant : whole;
    }
    if (!meant.isEmpty()) {
      return problem + " " + Spelling.question(meant);
    }
    return misreadKeyword(before, trail).orElse(problem + expected(trail));
  }

  /** The word before was taken for a value, though it is nearly a keyword. */
  private static Optional<String> misreadKeyword(Trail before, Trail trail) {
    if (trail.words().isEmpty() || trail.endsInKeyword()) {
      return Optional.empty();
    }
    String word = trail.words().getLast();
    return Spelling.didYouMean(word, before.keywordsAhead())
        .map(hint -> "Unrecognized word '" + word + "'" + after(before) + ". " + hint);
  }

  /** {@code rebalance} for {@code volume rebalance}. */
  private static List<String> withFirstWord(Catalog catalog, String second) {
    return catalog.advertised().stream()
        .map(command -> command.syntax().name())
        .filter(name -> name.size() > 1 && name.get(1).equals(second))
        .map(name -> "'" + name.getFirst() + " " + second + "'")
        .distinct()
        .toList();
  }

  private static String after(Trail trail) {
    return trail.words().isEmpty() ? "" : " after '" + String.join(" ", trail.words()) + "'";
  }

  private static String expected(Trail trail) {
    return trail.ahead().stream()
        .flatMap(reading -> reading.next().names().stream())
        .distinct()
        .collect(Collectors.joining(", ", " Expected one of: ", "."));
  }
}
