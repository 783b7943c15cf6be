package io.mortar.glusterd.adoption;

import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.api.Import;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** One of GlusterFS's files of {@code key=value} lines. What is missing or malformed is refused. */
record StoreFile(String path, Map<String, String> values) {
  private static final Pattern LINE = Pattern.compile("([\\w.-]+)\\h*=\\h*(.*?)\\h*");
  private static final Pattern NUMBER = Pattern.compile("\\d{1,9}");
  private static final int LINE_CHARS_MAX = 8192;

  static StoreFile parse(Import.File file) {
    var parsed = new StoreFile(file.path(), new LinkedHashMap<>());
    int number = 0;
    for (String line : file.text().replace("\ufeff", "").lines().map(String::strip).toList()) {
      number++;
      if (line.isEmpty() || line.startsWith("#")) {
        continue;
      }
      Matcher pair = LINE.matcher(line);
      if (line.length() > LINE_CHARS_MAX || !pair.matches()) {
        throw parsed.damaged("line " + number + " is not of the form key=value");
      }
      // In another case, a key such as arbiter_count would be passed over as unknown.
      String key =
          pair.group(1).contains(".") ? pair.group(1) : pair.group(1).toLowerCase(Locale.ROOT);
      String earlier = parsed.values.put(key, pair.group(2));
      if (earlier != null && !earlier.equals(pair.group(2))) {
        throw parsed.damaged("it gives " + Refusal.excerpt(key) + " two values");
      }
    }
    return parsed;
  }

  String text(String key) {
    String value = values.getOrDefault(key, "");
    if (value.isEmpty()) {
      throw damaged("it lacks " + key);
    }
    return value;
  }

  int number(String key) {
    if (!NUMBER.matcher(text(key)).matches()) {
      throw damaged(key + " is " + Refusal.excerpt(text(key)) + ", which is not a number");
    }
    return Integer.parseInt(text(key));
  }

  int number(String key, int ifAbsent) {
    return values.containsKey(key) ? number(key) : ifAbsent;
  }

  UUID uuid(String key) {
    try {
      return UUID.fromString(text(key));
    } catch (IllegalArgumentException _) {
      throw damaged(key + " is not a UUID");
    }
  }

  Refusal damaged(String how) {
    return damaged(path, how);
  }

  static Refusal damaged(String path, String how) {
    return Refusal.invalid(
        "DAMAGED_FILE",
        "The volume's file " + Refusal.excerpt(path) + " cannot be used: " + how + ".",
        "Take it from another node's working directory.");
  }
}
