package io.mortar.agent.posix;

import io.mortar.agent.posix.Handles.Area;
import io.mortar.agent.sys.Place;
import io.mortar.agent.sys.Stat;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Name;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Takes names away from files, and keeps a file that loses its last one for as long as it is open.
 * The handle goes before the last name: a lookup can put it back, but nothing finds a lone handle.
 */
final class Removals {
  private final Store store;

  /** The unlinked files that were there at the start. */
  private final Set<Gfid> leftOver = ConcurrentHashMap.newKeySet();

  Removals(Store store) {
    this.store = store;
  }

  void recover() {
    for (Gfid gfid : store.handles.list(Area.UNLINK)) {
      Place place = store.handles.in(Area.UNLINK, gfid);
      Stat stat = place.stat();
      if (stat != null && stat.links() > 1) {
        // The crash came before its name was removed.
        store.handles.make(gfid, place::renameTo);
        place.remove(false);
      } else {
        store.unlinked.add(gfid);
        leftOver.add(gfid);
      }
    }
  }

  /** The caller holds the name's lock. */
  void remove(Inode inode, Name name, Place place) {
    try (var _ = store.locks.file(inode.gfid())) {
      dropName(inode, name, () -> place.remove(inode.file().isDirectory()));
    }
  }

  /**
   * The caller holds the locks of the name and the file.
   *
   * @param removal the system call that removes or replaces the name
   */
  void dropName(Inode inode, Name name, Runnable removal) {
    Gfid gfid = inode.gfid();
    StoredFile file = inode.file();
    Place handle = store.handles.of(gfid);
    if (file.isDirectory()) {
      try (var _ = store.locks.changeTree()) {
        removal.run();
        handle.remove(false);
        store.cache.forget(gfid);
      }
    } else if (inode.fd().stat().links() > 2 || !store.cache.isCurrent(inode)) {
      removal.run();
      store.names.erase(file, name);
    } else if (store.openFiles.count(gfid) > 0) {
      Place kept = store.handles.in(Area.UNLINK, gfid);
      handle.renameTo(kept);
      Cleanup.ifFails(() -> kept.renameTo(handle), removal);
      store.unlinked.add(gfid);
    } else {
      handle.remove(false);
      Cleanup.ifFails(() -> handle.makeLink(file.fd()), removal);
      store.cache.forget(gfid);
    }
  }

  /** Deletes a file if it is unlinked and nobody has it open. */
  void collect(Gfid gfid) {
    try (var _ = store.locks.file(gfid)) {
      if (store.openFiles.count(gfid) == 0) {
        deleteIfUnlinked(gfid);
      }
    }
  }

  /** The caller holds the file's lock. */
  void deleteIfUnlinked(Gfid gfid) {
    if (store.unlinked.contains(gfid)) {
      store.handles.in(Area.UNLINK, gfid).remove(false);
      store.unlinked.remove(gfid);
      leftOver.remove(gfid);
      store.cache.forget(gfid);
    }
  }

  void sweep() {
    leftOver.forEach(this::collect);
  }
}
