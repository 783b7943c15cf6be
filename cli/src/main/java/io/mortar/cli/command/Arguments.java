package io.mortar.cli.command;

import io.mortar.cli.output.Units;
import io.mortar.protocol.text.Amounts;
import java.time.Duration;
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

  /** Bytes within bounds, typed as {@code 4096}, {@code 10MB} or {@code 10 MiB}, if given. */
  public Optional<Long> size(String name, long min, long max) {
    String range =
        max == Long.MAX_VALUE ? "" : ", from " + Units.size(min) + " to " + Units.size(max);
    return find(name)
        .map(
            text ->
                Amounts.bytes(text)
                    .filter(bytes -> min <= bytes && bytes <= max)
                    .orElseThrow(() -> refusal(name, "a size such as 4096 or 10MB" + range, text)));
  }

  /** A time up to {@code max}, typed as {@code 90} (seconds), {@code 500ms} or {@code 2m}. */
  public Optional<Duration> duration(String name, Duration max) {
    return find(name)
        .map(
            text ->
                Amounts.duration(text)
                    .filter(time -> time.compareTo(max) <= 0)
                    .orElseThrow(
                        () ->
                            refusal(
                                name,
                                "a time such as 90s or 2m, up to " + Units.age(max.toMillis()),
                                text)));
  }

  private static Failure refusal(String name, String wanted, String text) {
    return Failure.usage(name + " must be " + wanted + ", not '" + text + "'.");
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
    throw refusal(name, "a whole number from " + min + " to " + max, text);
  }
}
