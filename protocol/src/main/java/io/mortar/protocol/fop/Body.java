package io.mortar.protocol.fop;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Payload;
import java.util.List;

/** What a successful {@link Reply} carries. */
public sealed interface Body {
  Body NONE = new None();

  /** Failures, and fops that return nothing. */
  record None() implements Body {}

  /** Lookup; {@code parent} is {@link Iatt#NONE} for one by gfid. */
  record Found(Iatt file, Iatt parent) implements Body {}

  /** Stat. */
  record Attributes(Iatt file) implements Body {}

  /** Changes to data or attributes, and fsync. For unlink and rmdir it is of the parent. */
  record Changed(Iatt before, Iatt after) implements Body {}

  /** Mknod, mkdir, symlink and link. */
  record Entry(Iatt file, Changed parent) implements Body {}

  record Created(Iatt file, long fd, Changed parent) implements Body {}

  record Renamed(Iatt file, Changed oldParent, Changed newParent) implements Body {}

  /** Open and opendir. */
  record Opened(long fd) implements Body {}

  /** Read. */
  record Data(Payload payload, Iatt file) implements Body {
    public Bytes bytes() {
      return payload.toBytes();
    }
  }

  /** Readlink. */
  record Target(Bytes path, Iatt file) implements Body {}

  /** Getxattr and xattrop. */
  record Xattrs(Dict xattrs) implements Body {}

  /** Statfs; counts are in units of {@code fragmentSize}. */
  record Space(
      long blockSize,
      long fragmentSize,
      long blocks,
      long blocksFree,
      long blocksAvailable,
      long files,
      long filesFree,
      long filesAvailable,
      long id,
      long flags,
      long nameMax)
      implements Body {}

  /** Lk: the request, or for GET the lock in its way. */
  record Locked(Flock lock) implements Body {}

  record Leased(LeaseSpec lease) implements Body {}

  /** Readdir and readdirp. */
  record Listing(List<DirectoryEntry> entries) implements Body {}

  /** Rchecksum: Adler-32 and SHA-256. */
  record Checksum(int weak, Bytes strong) implements Body {}

  /** Seek. */
  record Offset(long offset) implements Body {}
}
