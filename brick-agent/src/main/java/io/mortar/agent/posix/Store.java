package io.mortar.agent.posix;

import io.mortar.agent.sys.NoWait;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;

/** The state that all parts of one open brick share. It closes when its last user is done. */
final class Store {
  final Privilege privilege;
  final Handles handles;
  final NameRecords names;
  final Locks locks = new Locks();
  final OpenFiles openFiles = new OpenFiles();
  final InodeCache cache;
  final Inode root;

  /** The files in {@code .glusterfs/unlink}; an entry changes under its file's lock. */
  final Set<Gfid> unlinked = ConcurrentHashMap.newKeySet();

  volatile boolean replica;

  private final boolean statsFromMemory;
  private final AtomicInteger users = new AtomicInteger(1);
  private final AtomicBoolean closed = new AtomicBoolean();

  Store(StoredFile rootDirectory, Privilege privilege, int cachedFilesMax) {
    this.privilege = privilege;
    statsFromMemory = rootDirectory.fd().statsFromMemory();
    handles = new Handles(rootDirectory.fd());
    names = new NameRecords(handles);
    cache = new InodeCache(cachedFilesMax, openFiles::beforeEviction);
    root = cache.admit(Gfid.ROOT, rootDirectory);
  }

  /** Records a change of a file's data or xattrs, and returns the attributes after it. */
  Iatt touch(Inode inode, Iatt before, Stamp stamp) {
    return inode.touch(replica ? stamp.alikeOnReplicas(before) : stamp);
  }

  /** Keeps the brick's descriptors open meanwhile, so that their numbers cannot be reused. */
  <T> T get(Supplier<T> work) {
    if (!statsFromMemory) {
      NoWait.beforeWaiting();
    }
    if (closed.get() || users.getAndUpdate(count -> count == 0 ? 0 : count + 1) == 0) {
      throw new FopException(Errno.ENOTCONN);
    }
    try {
      return work.get();
    } finally {
      leave();
    }
  }

  void run(Runnable work) {
    get(
        () -> {
          work.run();
          return true;
        });
  }

  void close() {
    if (!closed.getAndSet(true)) {
      leave();
    }
  }

  private void leave() {
    if (users.decrementAndGet() == 0) {
      root.close();
      cache.clear();
      handles.close();
    }
  }
}
