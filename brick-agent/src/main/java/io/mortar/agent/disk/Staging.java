package io.mortar.agent.disk;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import java.util.Collection;
import java.util.List;

/**
 * Files on their way in, kept under {@code .glusterfs} where no client sees them. A staged file
 * stays through restarts until it is installed or discarded. An install that a crash interrupted is
 * undone when the brick starts, so a file is either staged or installed.
 */
public interface Staging {
  /** Stages an empty file of the image's type, in place of any earlier one. */
  void begin(FileImage image);

  /**
   * Writes, reads back, and fails with EIO unless the CRC-32C of what it read is {@code checksum}.
   */
  void write(Gfid file, long offset, Bytes data, int checksum);

  /** Makes a range a hole again. */
  void clear(Gfid file, long offset, long length);

  /**
   * Gives it the image's size, owner, mode, xattrs, times and names, whatever it had before. Fails
   * if {@link #install} would: ESTALE for a missing parent, EEXIST for a name that is neither free
   * nor a link file's, or if this brick has the file's data already.
   */
  void finish(FileImage image);

  /**
   * Makes staged files durable, with their place in staging: by fsync for few, by syncfs for many.
   */
  void sync(Collection<Gfid> files);

  /**
   * Gives a finished file its names and its handle, in place of link files; it leaves staging last.
   * All or nothing. Directories keep their times. With no names it becomes an unlinked file, which
   * goes when its last descriptor does.
   */
  void install(FileImage image);

  boolean has(Gfid file);

  List<Gfid> list();

  /** Nothing happens if it is not staged. */
  void discard(Gfid file);
}
