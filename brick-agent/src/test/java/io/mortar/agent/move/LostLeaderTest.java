package io.mortar.agent.move;

import static io.mortar.agent.brick.LiveVolume.eventually;
import static io.mortar.agent.posix.TestBrick.name;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.brick.LiveClient;
import io.mortar.agent.brick.LiveVolume;
import io.mortar.agent.brick.SetMoveSteps;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Aspect;
import io.mortar.protocol.agent.SetStep;
import io.mortar.protocol.fop.Fop;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A move from the set of bricks 0 to 2 to that of 3 to 5, whose leader, brick 0, never returns. */
class LostLeaderTest {
  private static final List<Integer> SOURCES = List.of(0, 1, 2);
  private static final List<Integer> TARGETS = List.of(3, 4, 5);

  private LiveVolume volume;
  private SetMoveSteps move;

  @BeforeEach
  void prepareAMove(@TempDir Path root) throws IOException {
    volume = new LiveVolume(root, 2, 3, false);
    LiveClient client = volume.client("a");
    Gfid directory = client.make(List.of(0, 1, 2, 3, 4, 5), new Fop.Mkdir(name("d"), 0755, 0));
    move = new SetMoveSteps(volume, client.file(SOURCES, name(directory, "f"), "precious"));
    move.prepare();
    move.decide();
  }

  @AfterEach
  void stop() {
    volume.close();
  }

  /** A restart spares the wait for the daemon's next word. */
  private void restart(int... bricks) throws IOException {
    for (int brick : bricks) {
      volume.stop(brick);
      volume.start(brick);
    }
  }

  private void awaitFileOnlyOn(List<Integer> home) {
    volume.heal();
    eventually()
        .untilAsserted(
            () -> {
              for (int brick = 0; brick < 6; brick++) {
                assertThat(volume.brick(brick).mover().unsettledMoves()).isZero();
                if (home.contains(brick)) {
                  assertThat(volume.path(brick, "d/f")).hasContent("precious");
                } else {
                  assertThat(volume.path(brick, "d/f")).doesNotExist();
                }
              }
              assertThat(volume.isHealed()).isTrue();
            });
  }

  @Test
  void onePairThatHasSwitchedTakesTheOthersAlong() throws IOException {
    move.ask(1, SetStep.Phase.CONCLUDE);
    volume.stop(0);
    restart(1, 2, 3, 5);
    volume.replace(0);
    awaitFileOnlyOn(TARGETS);
  }

  @Test
  void theLeadersDestinationIsWaitedForSinceItMayBeTheOnlyWitness() throws IOException {
    move.ask(0, SetStep.Phase.CONCLUDE);
    volume.stop(0);
    volume.stop(3);
    restart(1, 2, 4, 5);
    volume.replace(0);
    eventually().until(() -> volume.hasMoveRecord(0, "orphaned"));
    assertThat(volume.brick(1).mover().unsettledMoves()).isOne();
    volume.start(3);
    awaitFileOnlyOn(TARGETS);
  }

  @Test
  void theFileStaysIfNoSurvivorHeardOfTheDecision() throws IOException {
    move.ask(0, SetStep.Phase.CONCLUDE);
    volume.stop(0);
    volume.stop(3);
    restart(1, 2, 4, 5);
    volume.replace(0);
    volume.replace(3);
    awaitFileOnlyOn(SOURCES);
  }

  @Test
  void aResetLeaderLosesTheCopyThatItHadYetToDelete() throws IOException {
    move.ask(2, SetStep.Phase.CONCLUDE);
    volume.stop(0);
    restart(1, 2, 3, 4);
    volume.reset(0);
    awaitFileOnlyOn(TARGETS);
  }

  @Test
  void aDestinationThatIsReplacedMeanwhileGetsTheFileByHeal() throws IOException {
    volume.stop(0);
    volume.stop(3);
    restart(1, 2, 4, 5);
    volume.replace(3);
    Gfid directory = volume.brick(4).inspector().attributes(name("d")).gfid();
    volume.heal();
    // Its metadata is healed first, and then its names must wait.
    eventually()
        .until(
            () ->
                Files.exists(volume.path(3, "d"))
                    && volume.log(4, directory).missed(0, Aspect.METADATA) == 0);
    eventually().until(() -> volume.brick(4).healer().orElseThrow().backlog().healing() == 0);
    assertThat(volume.log(4, directory).missed(0, Aspect.ENTRY)).isPositive();
    volume.start(0);
    awaitFileOnlyOn(TARGETS);
  }
}
