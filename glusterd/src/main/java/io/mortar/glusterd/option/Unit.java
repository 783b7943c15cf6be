package io.mortar.glusterd.option;

import java.math.BigDecimal;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** How a number is written: with the suffixes that gluster takes. */
public enum Unit {
  COUNT("integer"),
  SECONDS("seconds"),
  BYTES("size");

  private static final Pattern NUMBER = Pattern.compile("(\\d{1,19}(?:\\.\\d{1,9})?)([a-z]{0,4})");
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
    Matcher number = NUMBER.matcher(typed.toLowerCase(Locale.ROOT));
    long factor = number.matches() ? factor(number.group(2)) : 0;
    if (factor == 0) {
      return Optional.empty();
    }
    try {
      return Optional.of(
          new BigDecimal(number.group(1)).multiply(BigDecimal.valueOf(factor)).longValueExact());
    } catch (ArithmeticException _) {
      return Optional.empty();
    }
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

  /** 0 for a suffix that this unit does not have. */
  private long factor(String suffix) {
    return switch (this) {
      case COUNT -> suffix.isEmpty() ? 1 : 0;
      case SECONDS ->
          switch (suffix) {
            case "", "s", "sec" -> 1;
            case "m", "min" -> 60;
            case "h", "hr" -> 3600;
            case "d", "days" -> 86_400;
            default -> 0;
          };
      case BYTES ->
          switch (suffix) {
            case "", "b" -> 1;
            case "k", "kb" -> 1L << 10;
            case "m", "mb" -> 1L << 20;
            case "g", "gb" -> 1L << 30;
            case "t", "tb" -> 1L << 40;
            case "p", "pb" -> 1L << 50;
            default -> 0;
          };
    };
  }
}
