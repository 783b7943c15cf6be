package io.mortar.agent.move;

import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.mortar.protocol.agent.DesiredState;
import java.util.function.IntConsumer;
import org.junit.jupiter.api.Test;

class ThrottleTest {
  private boolean taskRunning = true;
  private final Throttle throttle = new Throttle(() -> new DesiredState.Pace(taskRunning, 0));

  @Test
  void theEndOfATaskEndsOnlyItsOwnCopies() {
    IntConsumer ofTask = throttle.forOrder(true);
    IntConsumer byHand = throttle.forOrder(false);
    ofTask.accept(1);
    taskRunning = false;
    assertThatThrownBy(() -> ofTask.accept(1)).hasMessageContaining("paused or stopped");
    assertThatCode(() -> byHand.accept(1)).doesNotThrowAnyException();
  }

  @Test
  void anOrderThatArrivesAfterItsTaskHasPausedEndsToo() {
    taskRunning = false;
    assertThatThrownBy(() -> throttle.forOrder(true).accept(1))
        .hasMessageContaining("paused or stopped");
  }
}
