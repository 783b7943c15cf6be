package io.mortar.agent.posix;

import io.mortar.agent.sys.NoWait;
import io.mortar.agent.sys.Place;
import io.mortar.agent.sys.Stat;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Name;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Objects;
import java.util.SequencedMap;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Finds files by gfid. What it returns is borrowed, and must be closed. */
final class Inodes {
  private final Store store;

  Inodes(Store store) {
    this.store = store;
  }

  /** Fails with ESTALE if it is not on this brick. */
  Inode get(Gfid gfid) {
    return orStale(find(gfid));
  }

  @Nullable Inode find(Gfid gfid) {
    Inode cached = store.cache.borrow(gfid);
    if (cached != null) {
      return cached;
    }
    NoWait.beforeWaiting();
    try (var _ = store.locks.file(gfid)) {
      Place handle =
          store.unlinked.contains(gfid)
              ? store.handles.in(Handles.Area.UNLINK, gfid)
              : store.handles.of(gfid);
      Stat stat = handle.stat();
      if (stat == null) {
        return null;
      }
      Inode file = stat.isDirectory() ? null : openIfItIs(gfid, handle, stat);
      return file == null && stat.type() == Iatt.SYMLINK ? findDirectory(gfid) : file;
    }
  }

  /** Like {@link #get}, but it takes no file's lock, and fails with ENOTDIR for anything else. */
  Inode directory(Gfid gfid) {
    Inode inode = findDirectory(gfid);
    if (inode == null) {
      Stat handle = store.handles.of(gfid).stat();
      throw new FopException(handle != null && handle.links() > 1 ? Errno.ENOTDIR : Errno.ESTALE);
    }
    return inode;
  }

  /** The directory of a name, which it checks. */
  Inode parent(Name name) {
    Names.check(name);
    return directory(name.parent());
  }

  /** Follows the handles itself, a step at a time: the kernel would stop at 40, and trust them. */
  @Nullable Inode findDirectory(Gfid gfid) {
    Inode at = store.cache.borrow(gfid);
    if (at == null) {
      NoWait.beforeWaiting();
      try (var _ = store.locks.readTree()) {
        SequencedMap<Gfid, Bytes> way = new LinkedHashMap<>();
        Gfid step = gfid;
        while (at == null) {
          Name name = store.handles.directoryName(step);
          if (name == null || way.put(step, name.name()) != null) {
            return null;
          }
          step = name.parent();
          at = store.cache.borrow(step);
        }
        for (var down : way.reversed().entrySet()) {
          at = descend(at, down.getKey(), down.getValue());
          if (at == null) {
            return null;
          }
        }
      }
    }
    if (at.file().isDirectory()) {
      return at;
    }
    at.close();
    return null;
  }

  /** Whether a file or directory that still exists has this gfid. */
  boolean exists(Gfid gfid) {
    try (Inode inode = find(gfid)) {
      return inode != null && inode.fd().stat().links() > 0;
    }
  }

  /** The names that a file has now. The caller holds its lock. */
  List<Name> names(Inode inode) {
    if (!inode.file().isDirectory()) {
      return names(inode.file());
    }
    Name name = store.handles.directoryName(inode.gfid());
    return name == null ? List.of() : List.of(name);
  }

  List<Name> names(StoredFile file) {
    List<Name> names = leadingTo(file, store.names.inXattrs(file));
    // One link is the handle.
    return names.size() >= file.fd().stat().links() - 1
        ? names
        : leadingTo(file, store.names.all(file));
  }

  private List<Name> leadingTo(StoredFile file, Set<Name> candidates) {
    return candidates.stream().filter(name -> leadsTo(name, file)).toList();
  }

  /** From the volume's root, by one of its names; empty for the root. ENOENT if it has none. */
  String path(Inode inode) {
    return paths(inode, 1).getFirst();
  }

  /** As {@link #path}, by up to so many of its names. */
  List<String> paths(Inode inode, int most) {
    if (inode.gfid().equals(Gfid.ROOT)) {
      return List.of("");
    }
    try (var _ = store.locks.file(inode.gfid());
        var _ = store.locks.readTree()) {
      List<String> paths =
          names(inode).stream().map(this::pathOf).filter(Objects::nonNull).limit(most).toList();
      if (paths.isEmpty()) {
        throw new FopException(Errno.ENOENT);
      }
      return paths;
    }
  }

  /** Null if the name's directories do not lead to the root. */
  private @Nullable String pathOf(Name last) {
    Deque<String> steps = new ArrayDeque<>();
    Set<Gfid> seen = new HashSet<>();
    Name name = last;
    while (name != null && seen.add(name.parent())) {
      steps.addFirst("/" + name.name().latin1());
      name = store.handles.directoryName(name.parent());
    }
    return seen.contains(Gfid.ROOT) ? String.join("", steps) : null;
  }

  private boolean leadsTo(Name name, StoredFile file) {
    try (Inode parent = findDirectory(name.parent())) {
      Stat stat = parent == null ? null : parent.fd().at(name.name()).stat();
      return stat != null && stat.id().equals(file.id());
    }
  }

  /** Gives {@code parent} back. */
  private @Nullable Inode descend(Inode parent, Gfid child, Bytes name) {
    try (parent) {
      Place place = parent.fd().at(name);
      Stat stat = parent.file().isDirectory() ? place.stat() : null;
      return stat != null && stat.isDirectory() ? openIfItIs(child, place, stat) : null;
    }
  }

  private @Nullable Inode openIfItIs(Gfid gfid, Place place, Stat stat) {
    StoredFile file = StoredFile.open(place, stat, store.privilege);
    if (!gfid.isNone() && Cleanup.onFailure(file::close, file::storedGfid).equals(gfid)) {
      return store.cache.admit(gfid, file);
    }
    file.close();
    return null;
  }

  private static Inode orStale(@Nullable Inode inode) {
    if (inode == null) {
      throw new FopException(Errno.ESTALE);
    }
    return inode;
  }
}
