package io.mortar.client;

/**
 * What a lease guards. GlusterFS bricks know the first two, and refuse the others with EOPNOTSUPP.
 */
public enum LeaseType {
  /** Nobody else changes the file. An NFS read delegation, or an SMB level II oplock. */
  SHARED,
  /** Nobody else opens the file. An NFS write delegation, or an SMB exclusive oplock. */
  EXCLUSIVE,
  /** Shared, and no directory above the file is renamed. An SMB read-handle lease. */
  OPEN_SHARED,
  /** Exclusive, and no directory above the file is renamed. An SMB read-write-handle lease. */
  OPEN_EXCLUSIVE,
  /** Nobody else changes the names in the directory. */
  DIRECTORY,
  /** Nobody else changes attributes or extended attributes. */
  METADATA;

  /** Whether this one guards all that the other does. */
  boolean covers(LeaseType other) {
    return this == other
        || switch (this) {
          case EXCLUSIVE, OPEN_SHARED -> other == SHARED;
          case OPEN_EXCLUSIVE -> other != DIRECTORY && other != METADATA;
          case SHARED, DIRECTORY, METADATA -> false;
        };
  }
}
