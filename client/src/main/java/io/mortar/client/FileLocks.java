package io.mortar.client;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Reply;
import java.time.Duration;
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
  private final Set<Wait> waits = ConcurrentHashMap.newKeySet();
  private boolean used;
  private boolean closed;

  FileLocks(Caller caller, Gfid file, long fd) {
    this.caller = caller;
    this.file = file;
    this.fd = fd;
  }

  Reply tryLock(RangeLock lock, Claim... claims) {
    return admit() ? lk(lock, Flock.Command.TRY, type(lock), claims) : Reply.error(Errno.EBADF);
  }

  /** An interrupt ends the wait as the limit does, and stays set. */
  Reply lock(RangeLock lock, Duration limit) {
    CompletableFuture<Reply> pending;
    synchronized (this) {
      if (!admit()) {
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
    return admit() ? lk(lock, Flock.Command.TRY, Flock.Type.UNLOCK) : Reply.error(Errno.EBADF);
  }

  /** Ends the waits, and frees all that the owners who locked through it have on the file. */
  Reply close() {
    synchronized (this) {
      closed = true;
      if (!used) {
        return Reply.OK;
      }
    }
    waits.forEach(wait -> withdraw(wait.pending(), wait.lock()));
    // The recovery layer knows the owners, and sends this for each.
    return caller.send(new Fop.Flush(file, fd), Dict.EMPTY);
  }

  private synchronized boolean admit() {
    used = true;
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
