package io.mortar.client.internal.cache;

import io.mortar.protocol.volfile.Translator;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads sizes from a volfile: a number of bytes, or of KB, MB or GB. */
public final class Sizes {
  private static final Pattern SIZE =
      Pattern.compile("(\\d+(?:\\.\\d+)?) ?([KMG]?)B?", Pattern.CASE_INSENSITIVE);

  private Sizes() {}

  public static long of(Translator layer, String key, long byDefault) {
    Matcher size = SIZE.matcher(layer.options().getOrDefault(key, ""));
    if (!size.matches()) {
      return byDefault;
    }
    int power =
        size.group(2).isEmpty() ? 0 : "KMG".indexOf(size.group(2).toUpperCase(Locale.ROOT)) + 1;
    return (long) (Double.parseDouble(size.group(1)) * (1L << (10 * power)));
  }
}
