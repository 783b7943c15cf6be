package io.mortar.cli.command;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Where the words typed so far lead in the commands' syntax; for completing and for explaining. */
public final class Trail {
  /** One reading of the words: the terms that they stood for, and which of the terms is next. */
  public record Reading(Command command, List<Syntax.Term> terms, int at, List<Syntax.Term> taken) {
    public Syntax.Term next() {
      return terms.get(at);
    }

    boolean isComplete() {
      return at == terms.size();
    }
  }

  private final List<Reading> readings;
  private final List<String> words;
  private final @Nullable Option awaitingValue;

  private Trail(List<Reading> readings, List<String> words, @Nullable Option awaitingValue) {
    this.readings = readings;
    this.words = words;
    this.awaitingValue = awaitingValue;
  }

  public static Trail start(Catalog catalog) {
    List<Reading> readings = new ArrayList<>();
    for (Command command : catalog.advertised()) {
      for (List<Syntax.Term> terms : command.syntax().sequences()) {
        readings.add(new Reading(command, terms, 0, List.of()));
      }
    }
    return new Trail(readings, List.of(), null);
  }

  public Trail then(List<String> typed) {
    Trail trail = this;
    for (String word : typed) {
      trail = trail.then(word);
    }
    return trail;
  }

  /** Options and their values lead nowhere, so they may stand anywhere. */
  public Trail then(String typed) {
    if (awaitingValue != null) {
      return new Trail(readings, words, null);
    }
    if (isOption(typed)) {
      Option valued =
          options().stream()
              .filter(option -> option.name().equals(typed) && option.takesValue())
              .findFirst()
              .orElse(null);
      return new Trail(readings, words, valued);
    }
    List<String> longer = Catalog.unabbreviated(with(words, typed));
    List<Reading> further = new ArrayList<>();
    for (Reading reading : ahead()) {
      Syntax.Term term = reading.next();
      if (term.accepts(longer.getLast())) {
        List<Syntax.Term> taken = with(reading.taken(), term);
        further.add(new Reading(reading.command(), reading.terms(), reading.at() + 1, taken));
        if (term.repeats()) {
          further.add(new Reading(reading.command(), reading.terms(), reading.at(), taken));
        }
      }
    }
    return new Trail(further, longer, null);
  }

  public boolean isOption(String word) {
    return word.startsWith("--") || (words.isEmpty() && word.equals(ScriptFlags.FILE.name()));
  }

  /** The words so far, without options. */
  public List<String> words() {
    return words;
  }

  public List<Reading> readings() {
    return readings;
  }

  /** The readings that can take another word. */
  public List<Reading> ahead() {
    return readings.stream().filter(reading -> !reading.isComplete()).toList();
  }

  public List<String> keywordsAhead() {
    return ahead().stream()
        .map(Reading::next)
        .filter(term -> !term.isValue())
        .flatMap(term -> term.names().stream())
        .distinct()
        .toList();
  }

  /** The option whose value the next word is. */
  public Optional<Option> awaitingValue() {
    return Optional.ofNullable(awaitingValue);
  }

  /** Those of the commands that are still possible, and the global ones. */
  public List<Option> options() {
    Stream<Option> own =
        words.isEmpty()
            ? ScriptFlags.OPTIONS.stream()
            : commands().stream().flatMap(command -> command.options().stream());
    return Stream.concat(own, GlobalFlags.OPTIONS.stream()).distinct().toList();
  }

  public List<Command> commands() {
    return readings.stream().map(Reading::command).distinct().toList();
  }

  /** No command starts with these words. */
  public boolean isLost() {
    return readings.isEmpty();
  }

  public boolean endsInKeyword() {
    return !words.isEmpty()
        && readings.stream().anyMatch(reading -> !reading.taken().getLast().isValue());
  }

  /** What the words so far are about, in a sentence. */
  public String summary() {
    return Help.summaryOf(
        readings.stream()
            .filter(reading -> !reading.taken().getLast().isValue())
            .sorted(Comparator.comparingLong(Trail::keywordsLeft))
            .map(Reading::command)
            .toList(),
        words);
  }

  /** The words that one reading took for a value, such as {@code VOL}. */
  public List<String> typedFor(Reading reading, String name) {
    return IntStream.range(0, words.size())
        .filter(at -> reading.taken().get(at).names().contains(name))
        .mapToObj(words::get)
        .toList();
  }

  private static long keywordsLeft(Reading reading) {
    return reading.terms().stream().skip(reading.at()).filter(term -> !term.isValue()).count();
  }

  private static <T> List<T> with(List<T> list, T last) {
    List<T> longer = new ArrayList<>(list);
    longer.add(last);
    return longer;
  }
}
