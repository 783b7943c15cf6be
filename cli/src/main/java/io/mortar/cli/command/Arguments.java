package io.mortar.cli.command;

import java.util.List;
import java.util.Map;
import java.util.Optional;

/** What was typed, by the name of a value ({@code VOL}), keyword ({@code force}) or option. */
public final class Arguments {
  private final Map<String, List<String>> words;

  Arguments(Map<String, List<String>> words) {
    this.words = words;
  }

  public boolean has(String name) {
    return words.containsKey(name);
  }

  /** A value that the syntax requires. */
  public String get(String name) {
    return find(name).orElseThrow();
  }

  public Optional<String> find(String name) {
    List<String> found = all(name);
    return found.isEmpty() ? Optional.empty() : Optional.of(found.getFirst());
  }

  /** A repeated value; empty if it was left out. */
  public List<String> all(String name) {
    return words.getOrDefault(name, List.of());
  }

  /** A whole number within bounds, if it was given. */
  public Optional<Long> number(String name, long min, long max) {
    return find(name).map(text -> parse(name, text, min, max));
  }

  private static long parse(String name, String text, long min, long max) {
    try {
      long number = Long.parseLong(text);
      if (number >= min && number <= max) {
        return number;
      }
    } catch (NumberFormatException _) {
      // Gets the same answer as a number out of range.
    }
    throw Failure.usage(
        name + " must be a whole number from " + min + " to " + max + ", not '" + text + "'.");
  }
}
