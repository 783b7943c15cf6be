package io.mortar.glusterd.option;

import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * One option.
 *
 * @param targets where it stands in volfiles; none if only the daemon reads it
 */
public record Option(
    String key, ValueType type, String byDefault, String help, List<Target> targets) {
  /** An option line in every translator of a type. */
  public record Target(String translatorType, String name) {}

  static Option flag(String key, boolean byDefault, String help) {
    return of(key, new ValueType.Switch(), byDefault ? "on" : "off", help);
  }

  static Option count(String key, long byDefault, long min, long max, String help) {
    return of(key, new ValueType.Quantity(Unit.COUNT, min, max), Long.toString(byDefault), help);
  }

  static Option seconds(String key, long byDefault, long min, long max, String help) {
    return of(key, new ValueType.Quantity(Unit.SECONDS, min, max), Long.toString(byDefault), help);
  }

  static Option size(String key, String byDefault, String min, String max, String help) {
    return of(
        key,
        new ValueType.Quantity(
            Unit.BYTES, Unit.BYTES.parse(min).orElseThrow(), Unit.BYTES.parse(max).orElseThrow()),
        byDefault,
        help);
  }

  static Option of(String key, ValueType type, String byDefault, String help) {
    return new Option(key, type, byDefault, help, List.of());
  }

  /** Stands in that translator under its short name. */
  Option in(String translatorType) {
    return in(translatorType, shortName());
  }

  Option in(String translatorType, String name) {
    return new Option(
        key,
        type,
        byDefault,
        help,
        Stream.concat(targets.stream(), Stream.of(new Target(translatorType, name))).toList());
  }

  String shortName() {
    return key.substring(key.indexOf('.') + 1);
  }

  /** Its normalised value, given the options that were set. */
  public String text(Map<String, String> set) {
    return type.normalise(set.getOrDefault(key, byDefault)).orElseThrow();
  }

  public boolean isOn(Map<String, String> set) {
    return text(set).equals("on");
  }

  public long number(Map<String, String> set) {
    return Long.parseLong(text(set));
  }
}
