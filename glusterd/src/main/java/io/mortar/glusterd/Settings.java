package io.mortar.glusterd;

import java.nio.file.Path;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The command line of mortard. */
record Settings(Path stateDirectory, String host, int port, @Nullable Path log) {
  static final String USAGE =
      "Usage: mortard --state-dir DIR [--listen ADDRESS] [--port N] [--log FILE]";

  private static final Set<String> FLAGS = Set.of("--state-dir", "--listen", "--port", "--log");

  /** Throws {@link IllegalArgumentException} with what is wrong. */
  static Settings parse(List<String> words) {
    Map<String, String> given = new HashMap<>();
    for (Iterator<String> rest = words.iterator(); rest.hasNext(); ) {
      String flag = rest.next();
      if (!FLAGS.contains(flag) || !rest.hasNext()) {
        throw new IllegalArgumentException(flag + " is not a flag, or lacks its value.");
      }
      given.put(flag, rest.next());
    }
    String directory = given.get("--state-dir");
    if (directory == null) {
      throw new IllegalArgumentException("--state-dir is missing.");
    }
    String port = given.getOrDefault("--port", "24010");
    if (!port.matches("\\d{1,5}") || Integer.parseInt(port) > 65_535) {
      throw new IllegalArgumentException("--port takes 0 to 65535.");
    }
    return new Settings(
        Path.of(directory),
        given.getOrDefault("--listen", "127.0.0.1"),
        Integer.parseInt(port),
        given.containsKey("--log") ? Path.of(given.get("--log")) : null);
  }
}
