package io.mortar.agent.posix;

import io.mortar.agent.posix.Handles.Area;
import io.mortar.agent.sys.Place;
import io.mortar.agent.sys.Stat;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.dht.HashRange;
import io.mortar.protocol.dht.NameHash;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;

/**
 * Removes files that have moved to another brick. The link file that takes a file's place waits in
 * {@code outgoing} with its names on record and takes the handle last, so a start can finish the
 * job.
 */
final class Departures {
  private final Store store;
  private final Inodes inodes;
  private final Removals removals;
  private final Drafts drafts;

  Departures(Store store, Inodes inodes, Removals removals) {
    this.store = store;
    this.inodes = inodes;
    this.removals = removals;
    drafts = new Drafts(store);
  }

  void recover() {
    for (Gfid gfid : store.handles.list(Area.OUTGOING)) {
      resume(gfid, namesOf(gfid));
    }
  }

  /** Finishes a removal that was interrupted; false if there was none. */
  private boolean resume(Gfid gfid, List<Name> names) {
    Place waiting = store.handles.in(Area.OUTGOING, gfid);
    Stat stat = waiting.stat();
    if (stat != null) {
      try (StoredFile link = StoredFile.open(waiting, stat, store.privilege)) {
        replace(gfid, names, link, List.copyOf(store.names.all(link)));
      }
    }
    return stat != null;
  }

  void remove(Gfid gfid, String linkName) {
    // The names' locks come before the file's, so the names may have changed by the time both are
    // held.
    List<Name> expected = namesOf(gfid);
    while (true) {
      try (var _ = store.locks.names(expected);
          var _ = store.locks.file(gfid);
          Inode inode = inodes.find(gfid)) {
        if (inode == null || inode.file().isLinkFile()) {
          return;
        }
        List<Name> names = inodes.names(inode);
        if (expected.containsAll(names)) {
          remove(inode, names, linkName);
          return;
        }
        expected = names;
      }
    }
  }

  private void remove(Inode inode, List<Name> names, String linkName) {
    Gfid gfid = inode.gfid();
    Iatt file = inode.attributes(inode.fd().stat());
    if (file.isDirectory()) {
      throw new FopException(Errno.EISDIR);
    }
    if (names.size() < file.nlink()) {
      throw new FopException(Errno.EMLINK);
    }
    removals.deleteIfUnlinked(gfid);
    if (resume(gfid, names)) {
      return;
    }
    List<Name> linked = names.stream().filter(this::hashesHere).toList();
    if (linked.isEmpty()) {
      names.forEach(name -> removeName(gfid, name));
      store.handles.of(gfid).remove(false);
      store.cache.forget(gfid);
      return;
    }
    var spec =
        new NewFile(
            gfid,
            new Ownership(Iatt.REGULAR | Iatt.LINK_FILE_PERMISSIONS, file.uid(), file.gid(), 0),
            Bytes.EMPTY,
            Map.of(
                Keys.LINK_TO,
                Bytes.utf8(linkName).withNul(),
                Keys.MDATA,
                new Mdata(file.ctime(), file.mtime(), file.atime()).encode()));
    try (StoredFile link =
        drafts.create(spec, linked, store.handles.in(Area.OUTGOING, gfid), null)) {
      replace(gfid, names, link, linked);
    }
  }

  private void replace(Gfid gfid, List<Name> names, StoredFile link, List<Name> linked) {
    for (Name name : names) {
      if (linked.contains(name)) {
        change(name, place -> store.handles.linkOver(place, link));
      } else {
        removeName(gfid, name);
      }
    }
    store.handles.make(gfid, store.handles.in(Area.OUTGOING, gfid)::renameTo);
    store.cache.forget(gfid);
  }

  private void removeName(Gfid gfid, Name name) {
    change(name, place -> place.remove(false));
    store.names.eraseSpare(gfid, name);
  }

  private void change(Name name, Consumer<Place> action) {
    try (Inode parent = inodes.parent(name)) {
      parent.pinTimes();
      action.accept(parent.fd().at(name.name()));
    }
  }

  private boolean hashesHere(Name name) {
    try (Inode parent = inodes.parent(name)) {
      return Optional.ofNullable(parent.file().xattr(Keys.LAYOUT))
          .flatMap(HashRange::decode)
          .filter(range -> range.contains(NameHash.of(name.name())))
          .isPresent();
    }
  }

  private List<Name> namesOf(Gfid gfid) {
    try (var _ = store.locks.file(gfid);
        Inode inode = inodes.find(gfid)) {
      return inode == null ? List.of() : inodes.names(inode);
    }
  }
}
