package io.mortar.agent.posix;

import io.mortar.agent.sys.Fd;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.FopException;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * Which files clients have open, and whether their writes reached the disk. A file's opens and
 * releases come under its lock.
 */
final class OpenFiles {
  private final Map<Long, Gfid> descriptors = new ConcurrentHashMap<>();
  private final Map<Gfid, State> files = new ConcurrentHashMap<>();

  private static final class State {
    final AtomicInteger opens = new AtomicInteger();
    volatile boolean unsynced;

    /** The kernel reports a failed writeback once, but all of the file's descriptors must hear. */
    int failure;

    synchronized void sync(Fd fd, boolean dataOnly) {
      unsynced = false;
      try {
        fd.sync(dataOnly);
      } catch (FopException e) {
        failure = e.errno();
      }
    }

    synchronized void check() {
      if (failure != 0) {
        throw new FopException(failure);
      }
    }
  }

  /** Opening the same descriptor again changes nothing. */
  void opened(long descriptor, Gfid file) {
    if (descriptors.putIfAbsent(descriptor, file) == null) {
      files.computeIfAbsent(file, _ -> new State()).opens.incrementAndGet();
    }
  }

  /** Null if it is not open here. */
  @Nullable Gfid fileOf(long descriptor) {
    return descriptors.get(descriptor);
  }

  void released(long descriptor) {
    Gfid file = descriptors.remove(descriptor);
    if (file != null) {
      files.computeIfPresent(file, (_, state) -> state.opens.decrementAndGet() == 0 ? null : state);
    }
  }

  int count(Gfid file) {
    State state = files.get(file);
    return state == null ? 0 : state.opens.get();
  }

  void written(Gfid file) {
    State state = files.get(file);
    if (state != null) {
      state.unsynced = true;
    }
  }

  /** Once it has failed, it fails until the file's last descriptor is released. */
  void sync(Inode inode, boolean dataOnly) {
    State state = Objects.requireNonNullElseGet(files.get(inode.gfid()), State::new);
    state.sync(inode.fd(), dataOnly);
    state.check();
  }

  /**
   * With no kernel descriptor open, the kernel may forget a writeback error before anybody asks.
   */
  void beforeEviction(Inode inode) {
    State state = files.get(inode.gfid());
    if (state != null && state.unsynced) {
      state.sync(inode.fd(), true);
    }
  }
}
