package io.mortar.agent.node;

import static io.mortar.agent.brick.LiveVolume.eventually;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

class TickerTest {
  @Test
  void aTaskThatThrowsRunsAgain() {
    var runs = new AtomicInteger();
    try (var ticker = new Ticker(Duration.ofMillis(1))) {
      ticker.repeat(
          "count",
          () -> {
            if (runs.incrementAndGet() == 1) {
              throw new IllegalStateException("as the test intends");
            }
          });
      eventually().until(() -> runs.get() > 1);
    }
  }
}
