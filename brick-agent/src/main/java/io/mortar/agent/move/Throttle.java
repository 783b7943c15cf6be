package io.mortar.agent.move;

import io.mortar.protocol.agent.DesiredState;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.concurrent.CompletionException;
import java.util.concurrent.locks.LockSupport;
import java.util.function.IntConsumer;
import java.util.function.Supplier;

/**
 * Holds a brick's large copies to the volume's byte limit, and ends them when their task pauses or
 * stops. The daemon paces whole files, which is enough for small ones.
 */
final class Throttle {
  static final long LARGE_FILE_BYTES = 8 << 20;

  private static final long LOOK_NANOS = Duration.ofMillis(50).toNanos();
  private static final double NANOS_PER_SECOND = 1e9;

  private final Supplier<DesiredState.Pace> pace;

  /**
   * Bytes sent and not yet paid for by time. Kept in bytes, so that a new limit applies at once.
   */
  private double debt;

  private long paidAtNanos = System.nanoTime();

  Throttle(Supplier<DesiredState.Pace> pace) {
    this.pace = pace;
  }

  /** For one order: waits until that many bytes may go. */
  IntConsumer forOrder(boolean ofTask) {
    return bytes -> {
      while (true) {
        DesiredState.Pace now = pace.get();
        if ((ofTask && !now.taskRunning()) || Thread.currentThread().isInterrupted()) {
          throw new CompletionException(
              new InterruptedIOException("its task was paused or stopped"));
        }
        long waitNanos = take(bytes, now.bytesPerSecond());
        if (waitNanos == 0) {
          return;
        }
        LockSupport.parkNanos(Math.min(waitNanos, LOOK_NANOS));
      }
    };
  }

  /** Zero if the bytes may go, otherwise the time until they may. */
  private synchronized long take(int bytes, long bytesPerSecond) {
    long now = System.nanoTime();
    debt =
        bytesPerSecond == 0
            ? 0
            : Math.max(0, debt - (now - paidAtNanos) / NANOS_PER_SECOND * bytesPerSecond);
    paidAtNanos = now;
    if (debt > bytes) {
      return (long) Math.ceil((debt - bytes) / bytesPerSecond * NANOS_PER_SECOND);
    }
    debt += bytes;
    return 0;
  }
}
