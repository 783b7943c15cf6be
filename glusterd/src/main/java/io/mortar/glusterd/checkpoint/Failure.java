package io.mortar.glusterd.checkpoint;

import io.mortar.glusterd.namespace.Entry;
import java.util.Set;

/** Something that stayed where it was. For a directory, {@code move} names no real target. */
public record Failure(Move move, Kind kind, String reason) {
  public enum Kind {
    SKIPPED_FILE,
    FAILED_FILE,
    /** It failed because no brick that it may go to has the room. */
    UNFITTING_FILE,
    FAILED_DIRECTORY
  }

  /** The same for each failure of one file on one brick. */
  String subject() {
    Entry file = move.file();
    return move.source() + " " + (file.file().isNone() ? file.path() : file.file());
  }

  /** Whether a walk of one of these directories, each given by its path, meets it again. */
  boolean isBelow(Set<String> directories) {
    String path = move.file().path();
    for (int end = path.lastIndexOf('/'); end > 0; end = path.lastIndexOf('/', end - 1)) {
      if (directories.contains(path.substring(0, end))) {
        return true;
      }
    }
    return path.startsWith("/") && path.length() > 1 && directories.contains("/");
  }

  public boolean skipped() {
    return kind == Kind.SKIPPED_FILE;
  }
}
