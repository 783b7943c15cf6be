package io.mortar.cli.output;

import java.time.Duration;
import java.util.List;
import java.util.Locale;

/** Sizes and times for people, each as one word. */
public final class Units {
  private static final List<String> SIZES = List.of("KB", "MB", "GB", "TB", "PB", "EB");

  private Units() {}

  /** As gluster writes it: {@code 900Bytes}, {@code 1.1KB}. */
  public static String size(long bytes) {
    if (bytes < 1024) {
      return bytes + "Bytes";
    }
    int unit = (63 - Long.numberOfLeadingZeros(bytes)) / 10;
    return String.format(
        Locale.ROOT, "%.1f%s", (double) bytes / (1L << (10 * unit)), SIZES.get(unit - 1));
  }

  /** Such as {@code 1 file} or {@code 2 files}. */
  public static String count(long number, String noun) {
    return number + " " + noun + (number == 1 ? "" : "s");
  }

  /** Hours, minutes and seconds: {@code 0:01:05}. */
  public static String clock(long millis) {
    Duration time = Duration.ofMillis(millis);
    return String.format(
        Locale.ROOT, "%d:%02d:%02d", time.toHours(), time.toMinutesPart(), time.toSecondsPart());
  }

  /** The two largest units: {@code 45s}, {@code 3m07s}, {@code 2d04h}. */
  public static String age(long millis) {
    Duration time = Duration.ofMillis(millis);
    if (time.toDays() > 0) {
      return String.format(Locale.ROOT, "%dd%02dh", time.toDays(), time.toHoursPart());
    }
    if (time.toHours() > 0) {
      return String.format(Locale.ROOT, "%dh%02dm", time.toHours(), time.toMinutesPart());
    }
    if (time.toMinutes() > 0) {
      return String.format(Locale.ROOT, "%dm%02ds", time.toMinutes(), time.toSecondsPart());
    }
    return time.toSeconds() + "s";
  }
}
