package io.mortar.agent.posix;

import io.mortar.agent.sys.Fd;
import io.mortar.agent.sys.NoWait;
import io.mortar.agent.sys.Stat;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * A file of the volume, borrowed from the {@link InodeCache} until it is closed. There is one
 * object for each file, and its monitor orders changes to the file's data and attributes.
 */
final class Inode implements AutoCloseable {
  private final InodeCache cache;
  private final Gfid gfid;
  private final StoredFile file;
  private volatile @Nullable Mdata times;
  private volatile boolean timesRead;

  Inode(InodeCache cache, Gfid gfid, StoredFile file) {
    this.cache = cache;
    this.gfid = gfid;
    this.file = file;
  }

  Gfid gfid() {
    return gfid;
  }

  StoredFile file() {
    return file;
  }

  Fd fd() {
    return file.fd();
  }

  /** The descriptor for reading and writing data. */
  Fd data() {
    return switch (file.type()) {
      case Iatt.REGULAR -> fd();
      case Iatt.DIRECTORY -> throw new FopException(Errno.EISDIR);
      case Iatt.SYMLINK -> throw new FopException(Errno.ELOOP);
      default -> throw new FopException(Errno.EINVAL);
    };
  }

  /** Fails with ESTALE if the file has been deleted. */
  Stat stat() {
    Stat stat = fd().stat();
    if (stat.links() == 0) {
      throw new FopException(Errno.ESTALE);
    }
    return stat;
  }

  Iatt attributes() {
    return attributes(stat());
  }

  Iatt attributes(Stat stat) {
    Mdata stored = storedTimes();
    return file.attributes(gfid, stat, stored == null ? Mdata.of(stat) : stored);
  }

  /** Records a change, and returns the attributes after it. */
  Iatt touch(Stamp stamp) {
    record(stamp);
    return attributes(fd().stat());
  }

  /**
   * As {@link #touch}, for a directory that has got a name since {@code before} was current. Its
   * xattrs stay known, since clients look a directory up between any two creates in it.
   */
  synchronized Iatt touchDirectory(Stamp stamp, KnownXattrs before) {
    Mdata earlier = storedTimes();
    record(stamp);
    Mdata later = times;
    Stat stat = fd().stat();
    if (later != null && !later.equals(earlier) && before.names().contains(Keys.MDATA)) {
      file.remember(before.after(Keys.MDATA, later.encode(), stat));
    }
    return attributes(stat);
  }

  private void record(Stamp stamp) {
    if (stamp.flags() != 0) {
      try {
        updateTimes(old -> old.after(stamp));
      } catch (FopException e) {
        // The change itself is made, and a full disk must not fail the unlink that frees it.
        if (e.errno() != Errno.ENOSPC && e.errno() != Errno.EDQUOT) {
          throw e;
        }
      }
    }
  }

  synchronized void updateTimes(UnaryOperator<Mdata> change) {
    Mdata stored = storedTimes();
    Mdata changed = change.apply(stored == null ? Mdata.of(fd().stat()) : stored);
    if (!changed.equals(stored)) {
      file.setXattr(Keys.MDATA, changed.encode());
      times = changed;
    }
  }

  /** Makes the times that clients see independent of what the agent does next. */
  void pinTimes() {
    updateTimes(UnaryOperator.identity());
  }

  /** Takes times from a client that heals the file; it never turns stored ones back. */
  synchronized void mergeTimes(Mdata offered) {
    boolean first = storedTimes() == null;
    updateTimes(old -> first ? offered : old.latest(offered));
  }

  @Override
  public void close() {
    cache.giveBack(this);
  }

  private @Nullable Mdata storedTimes() {
    if (!timesRead) {
      NoWait.beforeWaiting();
      synchronized (this) {
        times = Mdata.decode(file.xattr(Keys.MDATA));
        timesRead = true;
      }
    }
    return times;
  }
}
