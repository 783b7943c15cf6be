package io.mortar.glusterd.node;

import static org.awaitility.Awaitility.await;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

class RoutineTest {
  private final AtomicInteger steps = new AtomicInteger();

  private Duration failAtFirst() {
    if (steps.incrementAndGet() == 1) {
      throw new IllegalStateException("as the test wants");
    }
    return Duration.ofDays(1);
  }

  @Test
  void itOutlivesAFailedStepAndEndsWhenClosed() {
    var ended = new AtomicBoolean();
    try (var routine = new Routine("test", this::failAtFirst, () -> ended.set(true))) {
      routine.start();
      await().until(() -> steps.get() == 2 && !ended.get());
    }
    await().untilTrue(ended);
  }
}
