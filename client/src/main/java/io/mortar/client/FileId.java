package io.mortar.client;

import static java.util.Objects.requireNonNull;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import java.util.UUID;

/**
 * A file's identity, its gfid. Renames, moves and restarts keep it, and no other file ever has it,
 * so it can serve as an NFS file handle.
 */
public record FileId(UUID uuid) {
  /** The root directory of every volume. */
  public static final FileId ROOT = of(Gfid.ROOT);

  /** Refuses null. */
  public FileId {
    requireNonNull(uuid);
  }

  /** The inverse of {@link #toBytes}. */
  public static FileId of(byte[] bytes) {
    return of(Gfid.of(Bytes.wrap(bytes)));
  }

  static FileId of(Gfid gfid) {
    return new FileId(new UUID(gfid.high(), gfid.low()));
  }

  /** Sixteen bytes. */
  public byte[] toBytes() {
    return gfid().bytes().array();
  }

  /** The inode number that a FUSE mount shows. */
  public long inode() {
    return uuid.getLeastSignificantBits();
  }

  Gfid gfid() {
    return Gfid.of(uuid);
  }

  /** The uuid, as {@code mortar} prints it. */
  @Override
  public String toString() {
    return uuid.toString();
  }
}
