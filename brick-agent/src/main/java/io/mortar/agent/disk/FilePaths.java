package io.mortar.agent.disk;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Name;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** Paths of files, from the names that the brick records. It blocks. */
public final class FilePaths {
  /** Deeper than any path that fits PATH_MAX; it ends a loop in a damaged brick. */
  private static final int DEPTH_MAX = 4096;

  private FilePaths() {}

  /** Safe to print; {@code <gfid:UUID>} if the file has no name on this brick. */
  public static String of(Disk disk, Gfid file) {
    return find(disk, file).orElse(file.asPath());
  }

  /** Safe to print. Empty if the file has no name on this brick. */
  public static Optional<String> find(Disk disk, Gfid file) {
    Deque<String> parts = new ArrayDeque<>();
    try {
      Gfid at = file;
      while (!at.equals(Gfid.ROOT)) {
        List<Name> names = disk.names(at);
        if (names.isEmpty() || parts.size() > DEPTH_MAX) {
          return Optional.empty();
        }
        parts.addFirst(names.getFirst().name().toString());
        at = names.getFirst().parent();
      }
    } catch (FopException _) {
      return Optional.empty();
    }
    return Optional.of("/" + String.join("/", parts));
  }

  public static Set<Gfid> ancestors(Disk disk, Gfid file) {
    Set<Gfid> ancestors = new HashSet<>();
    Deque<Gfid> unvisited = new ArrayDeque<>(List.of(file));
    while (!unvisited.isEmpty()) {
      disk.names(unvisited.pop()).stream()
          .map(Name::parent)
          .filter(ancestors::add)
          .forEach(unvisited::add);
    }
    return ancestors;
  }
}
