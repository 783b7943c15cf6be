package io.mortar.agent.posix;

import io.mortar.agent.sys.Place;
import io.mortar.agent.sys.Stat;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Finds files by name, and repairs what a crash or a hand on the brick left them without. */
final class Entries {
  private static final Logger LOG = LoggerFactory.getLogger(Entries.class);

  private final Store store;
  private final Inodes inodes;

  Entries(Store store, Inodes inodes) {
    this.store = store;
    this.inodes = inodes;
  }

  /** A borrowed file, and what it looked like when it was found. */
  record Entry(Inode inode, Stat stat) implements AutoCloseable {
    Gfid gfid() {
      return inode.gfid();
    }

    StoredFile file() {
      return inode.file();
    }

    Iatt attributes() {
      return inode.attributes(stat);
    }

    @Override
    public void close() {
      inode.close();
    }
  }

  /** As {@link #find}, for a caller that holds no lock. */
  @Nullable Entry look(Inode parent, Name name, Gfid offered) {
    try (var _ = store.locks.name(name)) {
      return find(parent, name, offered);
    }
  }

  /**
   * Null if the name is free. The caller holds the name's lock, and no file's.
   *
   * @param offered for a file that has no gfid; without one, such a file fails with ENODATA
   */
  @Nullable Entry find(Inode parent, Name name, Gfid offered) {
    Place place = parent.fd().at(name.name());
    Stat stat = place.stat();
    if (stat == null) {
      return null;
    }
    boolean mayHaveHandle = stat.isDirectory() || stat.links() > 1;
    Inode cached = mayHaveHandle ? store.cache.borrow(stat.id()) : null;
    if (cached != null) {
      return new Entry(cached, stat);
    }
    StoredFile file = StoredFile.open(place, stat, store.privilege);
    Gfid stored = Cleanup.onFailure(file::close, file::storedGfid);
    Gfid gfid = stored.isNone() ? offered : stored;
    try (var _ = store.locks.file(gfid)) {
      if (!stored.isNone() && Cleanup.onFailure(file::close, () -> hasHandle(gfid, file, name))) {
        return new Entry(store.cache.admit(gfid, file), stat);
      }
      if (stored.isNone()) {
        Cleanup.ifFails(file::close, () -> giveGfid(file, gfid));
      }
      if (!Cleanup.onFailure(file::close, () -> repair(gfid, file, name, place))) {
        file.close();
        return null;
      }
      Stat repaired = Cleanup.onFailure(file::close, file.fd()::stat);
      return new Entry(store.cache.admit(gfid, file), repaired);
    }
  }

  private void giveGfid(StoredFile file, Gfid gfid) {
    if (gfid.isNone() || inodes.exists(gfid)) {
      throw new FopException(Errno.ENODATA);
    }
    file.setXattr(Keys.GFID, gfid.bytes());
  }

  private boolean hasHandle(Gfid gfid, StoredFile file, Name name) {
    if (file.isDirectory()) {
      return name.equals(store.handles.directoryName(gfid));
    }
    Stat handle = store.handles.of(gfid).stat();
    return handle != null && handle.id().equals(file.id());
  }

  /** Gives a file its handle. Returns false if the name was a left-over link file, and is gone. */
  private boolean repair(Gfid gfid, StoredFile file, Name name, Place place) {
    if (isTakenByAnother(gfid, file)) {
      if (file.isLinkFile()) {
        place.remove(false);
        return false;
      }
      LOG.warn(
          "{} in directory {} has the gfid {} of another file. Remove one of the two from the"
              + " brick.",
          name.name(),
          name.parent(),
          gfid);
      throw new FopException(Errno.EIO);
    }
    if (!file.isDirectory()) {
      store.names.add(file, name);
    }
    store.handles.point(gfid, file, name);
    if (store.unlinked.remove(gfid)) {
      store.handles.in(Handles.Area.UNLINK, gfid).remove(false);
    }
    return true;
  }

  private boolean isTakenByAnother(Gfid gfid, StoredFile file) {
    try (Inode other = inodes.find(gfid)) {
      return other != null
          && !other.file().id().equals(file.id())
          && (other.fd().stat().links() > (other.file().isDirectory() ? 0 : 1)
              || store.unlinked.contains(gfid));
    }
  }
}
