package io.mortar.agent.move;

import static io.mortar.agent.brick.LiveVolume.eventually;
import static io.mortar.agent.posix.TestBrick.name;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.brick.LiveVolume;
import io.mortar.agent.brick.SetMoveSteps;
import io.mortar.protocol.agent.MoveOutcome;
import io.mortar.protocol.agent.SetStep;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A move from the set of bricks 0 and 1 to that of 2 and 3 is prepared, and not yet decided. */
class CutShortTest {
  private LiveVolume volume;
  private SetMoveSteps move;

  @BeforeEach
  void prepareAMove(@TempDir Path root) throws IOException {
    volume = new LiveVolume(root, 2, 2, false);
    move = new SetMoveSteps(volume, volume.client("a").file(List.of(0, 1), name("f"), "precious"));
    move.prepare();
  }

  @AfterEach
  void stop() {
    volume.close();
  }

  /** With no daemon to wait for, it asks the leader. */
  private void restart(int brick) throws IOException {
    volume.stop(brick);
    volume.start(brick);
  }

  @Test
  void aLeaderThatHasToldABrickThatTheFileStaysNoLongerDecides() throws IOException {
    restart(3);
    eventually().until(() -> volume.brick(3).mover().unsettledMoves() == 0);

    assertThat(move.ask(0, SetStep.Phase.DECIDE).ended())
        .extracting(MoveOutcome::result)
        .containsExactly(MoveOutcome.Result.INTERRUPTED);

    move.askAll(SetStep.Phase.END);
    for (int source : List.of(0, 1)) {
      assertThat(volume.path(source, "f")).hasContent("precious");
      assertThat(volume.path(source + 2, "f")).doesNotExist();
    }
  }

  @Test
  void sourceAndDestinationSayWhatTheyWaitFor() throws IOException {
    String leader = volume.brick(0).name();
    volume.stop(0);
    restart(1);
    restart(3);
    for (int brick : List.of(1, 3)) {
      eventually()
          .untilAsserted(
              () ->
                  assertThat(volume.brick(brick).warnings())
                      .anyMatch(warning -> warning.contains(leader + " cannot be reached")));
    }

    volume.start(0);
    eventually()
        .until(() -> volume.brick(1).warnings().isEmpty() && volume.brick(3).warnings().isEmpty());
  }
}
