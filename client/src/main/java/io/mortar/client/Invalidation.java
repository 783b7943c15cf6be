package io.mortar.client;

import io.mortar.protocol.Gfid;
import java.util.EnumSet;
import java.util.Set;

/** Another client changed a file or directory that this one has used lately. */
public record Invalidation(FileId file, Set<Change> changes) implements VolumeEvent {
  /** Events were lost, so any file may have changed. Its own file does not exist. */
  public static final Invalidation EVERYTHING =
      new Invalidation(FileId.of(Gfid.NONE), EnumSet.allOf(Change.class));

  /** What may be different now. */
  public enum Change {
    /** A file's data, or a directory's entries. */
    CONTENT,
    /** Anything in a {@link FileStatus}. */
    ATTRIBUTES,
    /** Extended attributes and ACLs. */
    XATTRS,
    /** The file got or lost a name, perhaps its last. */
    NAMES
  }

  /** Copies the set. */
  public Invalidation {
    changes = Set.copyOf(changes);
  }
}
