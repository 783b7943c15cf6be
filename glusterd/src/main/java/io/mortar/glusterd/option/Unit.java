package io.mortar.glusterd.option;

import io.mortar.protocol.text.Amounts;
import java.time.Duration;
import java.util.Optional;

/** How a number is written. */
public enum Unit {
  COUNT("integer"),
  SECONDS("seconds"),
  BYTES("size");

  private static final String SIZE_PREFIXES = "KMGTP";

  private final String typeName;

  Unit(String typeName) {
    this.typeName = typeName;
  }

  String typeName() {
    return typeName;
  }

  /** Empty unless it comes to a whole number. */
  Optional<Long> parse(String typed) {
    return switch (this) {
      case COUNT -> Amounts.count(typed);
      case SECONDS ->
          Amounts.duration(typed).filter(time -> time.toMillisPart() == 0).map(Duration::toSeconds);
      case BYTES -> Amounts.bytes(typed);
    };
  }

  String format(long value) {
    if (this == BYTES && value > 0) {
      int power = Math.min(Long.numberOfTrailingZeros(value) / 10, SIZE_PREFIXES.length());
      return power == 0
          ? value + "B"
          : (value >> (10 * power)) + SIZE_PREFIXES.substring(power - 1, power) + "B";
    }
    return this == SECONDS ? value + "s" : Long.toString(value);
  }
}
