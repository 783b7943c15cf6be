package io.mortar.client;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Reply;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/** The locks that are taken, or waited for, through one descriptor. */
final class FileLocks {
  private static final Duration CANCEL_PAUSE = Duration.ofMillis(100);

  private record Wait(CompletableFuture<Reply> pending, RangeLock lock) {}

  private final Caller caller;
  private final Gfid file;
  private final long fd;
  private final Set<Long> owners = new HashSet<>();
  private final Set<Wait> waits = ConcurrentHashMap.newKeySet();
  private boolean closed;

  FileLocks(Caller caller, Gfid file, long fd) {
    this.caller = caller;
    this.file = file;
    this.fd = fd;
  }

  Reply tryLock(RangeLock lock, Claim... claims) {
    return enrol(lock) ? lk(lock, Flock.Command.TRY, type(lock), claims) : Reply.error(Errno.EBADF);
  }

  /** An interrupt ends the wait as the limit does, and stays set. */
  Reply lock(RangeLock lock, Duration limit) {
    CompletableFuture<Reply> pending;
    synchronized (this) {
      if (!enrol(lock)) {
        return Reply.error(Errno.EBADF);
      }
      pending =
          CompletableFuture.supplyAsync(
              () -> lk(lock, Flock.Command.WAIT, type(lock)), Thread::startVirtualThread);
      waits.add(new Wait(pending, lock));
    }
    try {
      return pending.get(TimeUnit.NANOSECONDS.convert(limit), TimeUnit.NANOSECONDS);
    } catch (TimeoutException | ExecutionException _) {
      return withdraw(pending, lock);
    } catch (InterruptedException _) {
      Thread.currentThread().interrupt();
      return withdraw(pending, lock);
    } finally {
      waits.remove(new Wait(pending, lock));
    }
  }

  Reply test(RangeLock lock) {
    return lk(lock, Flock.Command.GET, type(lock));
  }

  Reply unlock(RangeLock lock) {
    return enrol(lock) ? lk(lock, Flock.Command.TRY, Flock.Type.UNLOCK) : Reply.error(Errno.EBADF);
  }

  /** Ends the waits, and frees all that their owners and the others have on the file. */
  List<Reply> close() {
    synchronized (this) {
      closed = true;
    }
    waits.forEach(wait -> withdraw(wait.pending(), wait.lock()));
    return owners.stream()
        .map(owner -> caller.withOwner(owner).send(new Fop.Flush(file, fd), Dict.EMPTY))
        .toList();
  }

  private synchronized boolean enrol(RangeLock lock) {
    if (!closed) {
      owners.add(lock.owner());
    }
    return !closed;
  }

  /** Repeats the cancellation until the request ends, since it may overtake the request. */
  private Reply withdraw(CompletableFuture<Reply> pending, RangeLock lock) {
    String waiter = Keys.CANCEL_LOCK_WAIT_PREFIX + "0," + lock.start() + "-" + lock.length();
    while (!pending.isDone()) {
      caller.withOwner(lock.owner()).send(new Fop.Getxattr(file, fd, waiter), Dict.EMPTY);
      pending
          .copy()
          .completeOnTimeout(Reply.OK, CANCEL_PAUSE.toMillis(), TimeUnit.MILLISECONDS)
          .join();
    }
    return pending.join();
  }

  private Reply lk(RangeLock lock, Flock.Command command, Flock.Type type, Claim... claims) {
    var range =
        new Flock(
            type, lock.start(), lock.length(), caller.credential().pid(), Wire.owner(lock.owner()));
    return caller
        .withOwner(lock.owner())
        .send(new Fop.Lk(file, fd, command, range), Caller.claiming(claims));
  }

  private static Flock.Type type(RangeLock lock) {
    return lock.shared() ? Flock.Type.READ : Flock.Type.WRITE;
  }
}
