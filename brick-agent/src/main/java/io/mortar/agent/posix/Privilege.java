package io.mortar.agent.posix;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** How a brick stores what only root may store. It is fixed when the brick is claimed. */
enum Privilege {
  /** As GlusterFS does. */
  ROOT,
  /** In {@code user.} xattrs, on plain files and directories that belong to the agent's user. */
  USER;

  private static final String PREFIX = "user.mortar.";
  private static final int CAP_SYS_ADMIN = 21;

  /** {@code trusted.} xattrs need CAP_SYS_ADMIN, and not just that of a user namespace. */
  static Privilege ofThisProcess() {
    try {
      boolean capable =
          Files.readAllLines(Path.of("/proc/self/status"), StandardCharsets.ISO_8859_1).stream()
              .filter(line -> line.startsWith("CapEff:"))
              .map(
                  line -> Long.parseUnsignedLong(line.substring(line.indexOf(':') + 1).strip(), 16))
              .anyMatch(capabilities -> (capabilities & (1L << CAP_SYS_ADMIN)) != 0);
      Path users = Path.of("/proc/self/uid_map");
      return capable && (!Files.exists(users) || Files.readString(users).contains("4294967295"))
          ? ROOT
          : USER;
    } catch (IOException e) {
      throw new UncheckedIOException("Cannot read /proc/self. Mount /proc.", e);
    }
  }

  /** A user's own name that has the prefix gets it again, so no two names are stored alike. */
  String storedName(String name) {
    return this == ROOT || (name.startsWith("user.") && !name.startsWith(PREFIX))
        ? name
        : PREFIX + name;
  }

  /** Null for an xattr that {@link #storedName} cannot have produced. */
  @Nullable String wireName(String stored) {
    String name =
        this == USER && stored.startsWith(PREFIX) ? stored.substring(PREFIX.length()) : stored;
    return storedName(name).equals(stored) ? name : null;
  }
}
