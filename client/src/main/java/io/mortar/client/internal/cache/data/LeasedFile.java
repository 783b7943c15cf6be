package io.mortar.client.internal.cache.data;

import io.mortar.client.internal.cache.Grant;
import io.mortar.client.internal.stack.Call;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Reply;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Orders the threads that use one file's {@link FileData}. Its lock is held across the holder's own
 * reads and writes, which no lease holds up, and never across a call that may wait for a recall.
 */
final class LeasedFile {
  private final ReadWriteLock lock = new ReentrantReadWriteLock();
  private final FileData data;

  /** Calls that are changing the file or its leases past the cache. */
  private int changes;

  /** Another instance may stand for the file by now. */
  private boolean retired;

  LeasedFile(Gfid file, Shared shared) {
    data = new FileData(file, shared);
  }

  /** Null if the read must go to the brick. */
  @Nullable Reply read(Call call, Fop.Read read, Grant grant) {
    Supplier<@Nullable Reply> cached =
        () -> isQuiet() && data.isTrusted(grant) ? data.read(call, read) : null;
    Reply reply = holding(lock.readLock(), cached);
    if (reply == null) {
      alone(
          () -> {
            if (isQuiet()) {
              data.confirm(call, grant);
            }
          });
      reply = holding(lock.readLock(), cached);
    }
    return reply;
  }

  /** Null if the write must go to the brick. */
  @Nullable Reply write(Call call, Descriptor descriptor, Grant grant, long windowBytes) {
    return holding(
        lock.writeLock(),
        () ->
            isQuiet() && descriptor.mayBuffer((Fop.Write) call.fop())
                ? data.buffer(call, descriptor, grant, windowBytes)
                : null);
  }

  /** False if writes stay buffered, since their brick is out of reach. */
  boolean flush() {
    lock.writeLock().lock();
    try {
      return data.flush();
    } finally {
      lock.writeLock().unlock();
    }
  }

  void flushOrFail(Predicate<Descriptor> impatient) {
    alone(() -> data.flushOrFail(impatient));
  }

  /** Caches and buffers nothing more until {@link #endChange}. */
  void beginChange() {
    alone(() -> changes++);
  }

  void endChange(Fop fop) {
    alone(
        () -> {
          changes--;
          data.changed(fop);
        });
  }

  /** Does not wait. */
  void doubt() {
    data.doubt();
  }

  /**
   * Flushes and frees the pages; then retires, if it is idle and {@code removed} takes it out of
   * use.
   */
  void empty(BooleanSupplier removed) {
    alone(
        () -> {
          boolean flushed = data.flush();
          data.drop();
          retired = retired || (flushed && changes == 0 && removed.getAsBoolean());
        });
  }

  private boolean isQuiet() {
    return changes == 0 && !retired;
  }

  private void alone(Runnable work) {
    lock.writeLock().lock();
    try {
      work.run();
    } finally {
      lock.writeLock().unlock();
    }
  }

  private static @Nullable Reply holding(Lock held, Supplier<@Nullable Reply> work) {
    held.lock();
    try {
      return work.get();
    } finally {
      held.unlock();
    }
  }
}
