package io.mortar.agent.move;

import io.mortar.agent.parts.BrickParts;
import io.mortar.agent.stack.BrickContext;
import io.netty.channel.EventLoop;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/** How a move's thread lets time pass: by the timers of the brick's thread, its only clock. */
record Waits(EventLoop loop) {
  static Waits of(BrickParts parts) {
    return new Waits(parts.threads().loop());
  }

  void sleep(Duration time) throws InterruptedException {
    var over = new CountDownLatch(1);
    after(time, over::countDown);
    over.await();
  }

  /** As {@code join}, but the answer fails with a {@link TimeoutException} if it takes longer. */
  <T> T join(CompletableFuture<T> answer, Duration patience) {
    BrickContext.Timer overdue =
        after(patience, () -> answer.completeExceptionally(new TimeoutException()));
    try {
      return answer.join();
    } finally {
      overdue.cancel();
    }
  }

  /** Unlike the brick's own timers, this one also runs while the brick stops. */
  BrickContext.Timer after(Duration time, Runnable task) {
    ScheduledFuture<?> timer = loop.schedule(task, time.toNanos(), TimeUnit.NANOSECONDS);
    return () -> timer.cancel(false);
  }
}
