package io.mortar.cli.node;

import java.nio.file.Path;
import java.util.Map;

/** Which state directory a run uses. */
public final class StateDirectory {
  private StateDirectory() {}

  public static Path of(Map<String, String> environment, boolean root) {
    String named = environment.getOrDefault("MORTAR_STATE_DIR", "");
    if (!named.isEmpty()) {
      return Path.of(named).toAbsolutePath();
    }
    if (root) {
      return Path.of("/var/lib/mortar");
    }
    String xdg = environment.getOrDefault("XDG_STATE_HOME", "");
    if (xdg.startsWith("/")) {
      return Path.of(xdg, "mortar");
    }
    return Path.of(
            environment.getOrDefault("HOME", System.getProperty("user.home")),
            ".local/state/mortar")
        .toAbsolutePath();
  }
}
