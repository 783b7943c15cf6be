package io.mortar.agent.posix;

import io.mortar.agent.sys.Stat;
import io.mortar.protocol.Gfid;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The kernel descriptors of the files used last. One that is borrowed is never closed. */
final class InodeCache {
  private final int capacity;
  private final Consumer<Inode> beforeEviction;
  private final Map<Gfid, Inode> byGfid = new LinkedHashMap<>(16, 0.75f, true);
  private final Map<Stat.Id, Gfid> byId = new HashMap<>();
  private final IdentityHashMap<Inode, Integer> borrowers = new IdentityHashMap<>();

  InodeCache(int capacity, Consumer<Inode> beforeEviction) {
    this.capacity = capacity;
    this.beforeEviction = beforeEviction;
  }

  synchronized @Nullable Inode borrow(Gfid gfid) {
    Inode inode = byGfid.get(gfid);
    if (inode != null) {
      borrowers.merge(inode, 1, Integer::sum);
    }
    return inode;
  }

  synchronized @Nullable Inode borrow(Stat.Id id) {
    Gfid gfid = byId.get(id);
    return gfid == null ? null : borrow(gfid);
  }

  /** Takes over an open file as the one that has this gfid, and lends it. */
  Inode admit(Gfid gfid, StoredFile file) {
    Inode admitted;
    StoredFile surplus = null;
    Inode evicted = null;
    synchronized (this) {
      Inode known = byGfid.get(gfid);
      if (known != null && known.file().id().equals(file.id())) {
        admitted = known;
        surplus = file;
      } else {
        if (known != null && remove(known)) {
          surplus = known.file();
        }
        admitted = new Inode(this, gfid, file);
        byGfid.put(gfid, admitted);
        byId.put(file.id(), gfid);
      }
      borrowers.merge(admitted, 1, Integer::sum);
      if (byGfid.size() > capacity) {
        evicted = removeEldest();
      }
    }
    if (surplus != null) {
      surplus.close();
    }
    if (evicted != null) {
      beforeEviction.accept(evicted);
      evicted.file().close();
    }
    return admitted;
  }

  /** Whether a borrowed inode is still the one that its gfid stands for. */
  @SuppressWarnings("ReferenceEquality")
  synchronized boolean isCurrent(Inode inode) {
    return byGfid.get(inode.gfid()) == inode;
  }

  /** The gfid's file is gone or replaced. */
  void forget(Gfid gfid) {
    Inode inode;
    synchronized (this) {
      inode = byGfid.get(gfid);
      if (inode == null || !remove(inode)) {
        return;
      }
    }
    inode.file().close();
  }

  void giveBack(Inode inode) {
    synchronized (this) {
      if (borrowers.computeIfPresent(inode, (_, count) -> count == 1 ? null : count - 1) != null
          || isCurrent(inode)) {
        return;
      }
    }
    // Outside the monitor: the last close of a large deleted file takes long.
    inode.file().close();
  }

  synchronized void clear() {
    List.copyOf(byGfid.keySet()).forEach(this::forget);
  }

  private @Nullable Inode removeEldest() {
    for (Inode inode : byGfid.values()) {
      if (!borrowers.containsKey(inode)) {
        remove(inode);
        return inode;
      }
    }
    return null;
  }

  /** Returns whether nobody has it borrowed. */
  private boolean remove(Inode inode) {
    byGfid.remove(inode.gfid());
    byId.remove(inode.file().id());
    return !borrowers.containsKey(inode);
  }
}
