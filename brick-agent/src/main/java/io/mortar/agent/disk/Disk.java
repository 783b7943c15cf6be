package io.mortar.agent.disk;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Name;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A brick's directory, for the agent's own use. Every method blocks, may be called from many
 * threads, and fails with {@link FopException}: ESTALE if the file is not on this brick.
 */
public interface Disk {
  /** The names of a file or directory; none for the root, or for a file unlinked while open. */
  List<Name> names(Gfid file);

  /**
   * The file at a path from the volume's root; ENOENT if this brick has none. No symlink is
   * followed.
   */
  Gfid resolve(Bytes path);

  /** The files that were unlinked while open. */
  List<Gfid> unlinked();

  /** Deletes the unlinked files that nobody has opened again since the brick started. */
  void sweepUnlinked();

  /** Fails with EMLINK if it cannot find all of the file's names. */
  FileImage describe(Gfid file);

  /** As {@link #describe}, but empty if this brick lacks the file or has only a link file. */
  default Optional<FileImage> dataHere(Gfid file) {
    try {
      return Optional.of(describe(file)).filter(image -> !image.isLinkFile());
    } catch (FopException e) {
      if (e.errno() == Errno.ESTALE || e.errno() == Errno.ENOENT) {
        return Optional.empty();
      }
      throw e;
    }
  }

  /**
   * The first data in {@code [offset, end)}, at most {@code bytesMax} of it; null if there are only
   * holes.
   */
  @Nullable Chunk readData(Gfid file, long offset, long end, int bytesMax);

  /**
   * Deletes a file that has moved away; nothing happens if it is gone or is a link file. A name
   * that hashes to this brick turns into a link file at one stroke. Directories keep their times.
   *
   * @param linkName the subvolume that now has the data
   */
  void removeMoved(Gfid file, String linkName);

  Staging staging();

  Body.Space space();

  /**
   * Makes the names and the removals of these files durable: by fsync for few, by syncfs for many.
   */
  void syncNames(Collection<FileImage> files);

  /** Makes everything durable, also what an earlier process left unsynced. */
  void syncAll();

  record Chunk(long offset, Bytes data) {}
}
