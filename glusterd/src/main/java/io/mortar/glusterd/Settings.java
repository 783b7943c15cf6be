package io.mortar.glusterd;

import io.mortar.glusterd.group.GroupSettings;
import io.mortar.protocol.api.DaemonEndpoint;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The command line of mortard. */
record Settings(
    Path stateDirectory, String host, int port, @Nullable Path log, GroupSettings group) {
  static final String USAGE =
      "Usage: mortard --state-dir DIR [--listen ADDRESS] [--port N] [--log FILE]"
          + " [--standby ADDRESS] [--group-port N]";

  private static final Set<String> FLAGS =
      Set.of("--state-dir", "--listen", "--port", "--log", "--standby", "--group-port");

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

    return new Settings(
        Path.of(directory),
        given.getOrDefault("--listen", "127.0.0.1"),
        port(given, "--port", DaemonEndpoint.DEFAULT_PORT),
        given.containsKey("--log") ? Path.of(given.get("--log")) : null,
        new GroupSettings(
            given.get("--standby"),
            port(given, "--group-port", GroupSettings.DEFAULT.port()),
            GroupSettings.DEFAULT.entriesPerSnapshot()));
  }

  private static int port(Map<String, String> given, String flag, int otherwise) {
    String port = given.getOrDefault(flag, String.valueOf(otherwise));
    if (!port.matches("\\d{1,5}") || Integer.parseInt(port) > 65_535) {
      throw new IllegalArgumentException(flag + " takes 0 to 65535.");
    }
    return Integer.parseInt(port);
  }
}
