package io.mortar.protocol.volfile;

import java.time.Duration;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;

/** One {@code volume ... end-volume} block. Options keep their order. */
public record Translator(
    String name, String type, Map<String, String> options, List<String> subvolumes) {
  private static final Set<String> TRUE = Set.of("on", "yes", "true", "enable", "1");

  public Translator {
    options = Collections.unmodifiableMap(new LinkedHashMap<>(options));
    subvolumes = List.copyOf(subvolumes);
  }

  public String text(String key) {
    String value = options.get(key);
    if (value == null) {
      throw new IllegalArgumentException("translator " + name + " lacks the option " + key);
    }
    return value;
  }

  public boolean flag(String key, boolean byDefault) {
    String value = options.get(key);
    return value == null ? byDefault : TRUE.contains(value.toLowerCase(Locale.ROOT));
  }

  public long number(String key, long byDefault) {
    String value = options.get(key);
    return value == null ? byDefault : Long.parseLong(value);
  }

  public Duration seconds(String key, long byDefault) {
    return Duration.ofSeconds(number(key, byDefault));
  }
}
