package io.mortar.protocol.text;

import java.math.BigDecimal;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/**
 * Sizes and durations as people type them: {@code 10MB}, {@code 1.5 GiB}, {@code 90s}, {@code 2
 * minutes}. Case does not matter. As in GlusterFS, a kilobyte is 1024 bytes however it is spelled.
 */
public final class Amounts {
  private static final int LENGTH_MAX = 48;
  private static final String SIZE_PREFIXES = "kmgtp";

  private Amounts() {}

  /** A whole number with no unit. */
  public static Optional<Long> count(String typed) {
    return scaled(typed, unitOf(typed).isEmpty() ? 1 : 0);
  }

  /** A bare number is bytes. Empty unless it comes to a whole number. */
  public static Optional<Long> bytes(String typed) {
    return scaled(typed, bytesPer(unitOf(typed)));
  }

  /** A bare number is seconds. Empty unless it comes to whole milliseconds. */
  public static Optional<Duration> duration(String typed) {
    return scaled(typed, millisPer(unitOf(typed))).map(Duration::ofMillis);
  }

  /** Whether two words are one amount, such as {@code 10} and {@code MiB}. */
  public static boolean isSplit(String number, String unit) {
    if (unit.isEmpty() || number.isEmpty() || digitsIn(number) != number.length()) {
      return false;
    }
    String lower = unit.toLowerCase(Locale.ROOT);
    return lower.equals("%") || bytesPer(lower) != 0 || millisPer(lower) != 0;
  }

  private static Optional<Long> scaled(String typed, long factor) {
    if (factor == 0 || typed.length() > LENGTH_MAX) {
      return Optional.empty();
    }
    try {
      var number = new BigDecimal(typed.substring(0, digitsIn(typed)));
      return Optional.of(number.multiply(BigDecimal.valueOf(factor)).longValueExact());
    } catch (NumberFormatException | ArithmeticException _) {
      return Optional.empty();
    }
  }

  private static int digitsIn(String typed) {
    int end = 0;
    while (end < typed.length() && "0123456789.".indexOf(typed.charAt(end)) >= 0) {
      end++;
    }
    return end;
  }

  private static String unitOf(String typed) {
    int start = digitsIn(typed);
    while (start < typed.length() && Character.isSpaceChar(typed.charAt(start))) {
      start++;
    }
    return typed.substring(start).toLowerCase(Locale.ROOT);
  }

  /** 0 for what is no unit of size. */
  private static long bytesPer(String unit) {
    if (List.of("", "b", "byte", "bytes").contains(unit)) {
      return 1;
    }
    int power = SIZE_PREFIXES.indexOf(unit.charAt(0)) + 1;
    return power > 0 && List.of("", "b", "i", "ib").contains(unit.substring(1))
        ? 1L << (10 * power)
        : 0;
  }

  /** 0 for what is no unit of time. */
  private static long millisPer(String unit) {
    return switch (unit) {
      case "ms", "msec", "millisecond", "milliseconds" -> 1;
      case "", "s", "sec", "secs", "second", "seconds" -> 1000;
      case "m", "min", "mins", "minute", "minutes" -> 60_000;
      case "h", "hr", "hrs", "hour", "hours" -> 3_600_000;
      case "d", "day", "days" -> 86_400_000;
      default -> 0;
    };
  }
}
