package io.mortar.agent.stack;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class DiskPoolTest {
  private final List<Thread> started = new CopyOnWriteArrayList<>();
  private final CountDownLatch disk = new CountDownLatch(1);

  @Test
  void runsNoMoreThanItsLimitAtOnceAndTheRestInOrder() throws InterruptedException {
    DiskPool pool = pool(1, Duration.ofHours(1));
    List<Integer> ran = new CopyOnWriteArrayList<>();
    pool.execute(this::awaitDisk);
    IntStream.range(0, 3).forEach(n -> pool.execute(() -> ran.add(n)));
    pool.shutdown();

    assertThatThrownBy(() -> pool.execute(() -> ran.add(-1)))
        .isInstanceOf(RejectedExecutionException.class);
    assertThat(pool.isTerminated()).isFalse();
    disk.countDown();
    assertThat(pool.awaitTermination(1, TimeUnit.MINUTES)).isTrue();
    assertThat(ran).containsExactly(0, 1, 2);
    assertThat(started).hasSize(1);
  }

  @Test
  void aHangingTaskHoldsUpNoOtherAndAFailingOneCostsNoThread() throws Exception {
    try (DiskPool pool = pool(2, Duration.ofHours(1))) {
      pool.execute(this::awaitDisk);
      pool.execute(
          () -> {
            throw new AssertionError("on purpose");
          });
      Future<String> next = pool.submit(() -> "ran");

      assertThat(next.get(1, TimeUnit.MINUTES)).isEqualTo("ran");
      assertThat(started).hasSize(2);
      disk.countDown();
    }
  }

  @Test
  void losesNoTaskWhileThreadsComeAndGo() throws Exception {
    try (DiskPool pool = pool(3, Duration.ofNanos(20_000))) {
      for (int n = 0; n < 300; n++) {
        int expected = n;
        assertThat(pool.submit(() -> expected).get(1, TimeUnit.MINUTES)).isEqualTo(expected);
      }
      await()
          .atMost(Duration.ofMinutes(1))
          .until(() -> started.stream().noneMatch(Thread::isAlive));
    }
  }

  private DiskPool pool(int threadsMax, Duration idleMax) {
    return new DiskPool(
        task -> {
          Thread thread = Thread.ofPlatform().daemon().unstarted(task);
          started.add(thread);
          return thread;
        },
        threadsMax,
        idleMax);
  }

  private void awaitDisk() {
    try {
      disk.await();
    } catch (InterruptedException e) {
      throw new AssertionError(e);
    }
  }
}
