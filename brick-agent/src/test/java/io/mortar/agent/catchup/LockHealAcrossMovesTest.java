package io.mortar.agent.catchup;

import static io.mortar.agent.brick.LiveVolume.eventually;
import static io.mortar.agent.posix.TestBrick.name;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.brick.LiveClient;
import io.mortar.agent.brick.LiveVolume;
import io.mortar.agent.brick.SetMoveSteps;
import io.mortar.agent.parts.BrickParts;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.SetStep;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.fop.LeaseSpec;
import io.mortar.protocol.fop.LeaseType;
import io.mortar.protocol.fop.OpenFlags;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * An open file moves from bricks 0 to 2 to bricks 3 to 5. Its client goes on using the old ones.
 */
class LockHealAcrossMovesTest {
  private static final List<Integer> OLD = List.of(0, 1, 2);
  private static final List<Integer> NEW = List.of(3, 4, 5);

  private LiveVolume volume;
  private LiveClient holder;
  private Gfid file;
  private List<Long> descriptors;

  @BeforeEach
  void openAFile(@TempDir Path root) throws IOException {
    volume = new LiveVolume(root, 2, 3, false);
    holder = volume.client("holder");
    file = holder.file(OLD, name("f"), "data");
    descriptors = OLD.stream().map(brick -> holder.open(brick, file)).toList();
    holder.call(NEW, new Fop.Discover(Gfid.ROOT));
  }

  @AfterEach
  void stop() {
    volume.close();
  }

  private void lock(List<Integer> bricks, Flock.Type type) {
    assertThat(bricks).allMatch(brick -> holder.lock(brick, file, descriptors.get(brick), type));
  }

  private void awaitLocksOnEachNewBrick(int count) {
    eventually()
        .untilAsserted(
            () ->
                assertThat(NEW)
                    .allSatisfy(brick -> assertThat(volume.locks(brick, file)).hasSize(count)));
  }

  /**
   * A brick compares all of a new client's files once more after a while, which would heal
   * anything.
   */
  private void awaitLastSurvey() {
    // An open waits for the first comparison.
    NEW.forEach(brick -> holder.send(brick, new Fop.Open(Gfid.random(), OpenFlags.READ_WRITE)));
    var past = new CompletableFuture<Void>();
    BrickParts last = volume.brick(NEW.getLast()).parts();
    last.threads()
        .run(
            () ->
                last.brick()
                    .schedule(
                        Follower.SECOND_SURVEY_AFTER.plusMillis(200), () -> past.complete(null)));
    past.join();
  }

  @Test
  void aNewBrickFollowsItsReplicasWhereTheOldOneFailsIt() {
    Gfid leased = holder.file(OLD, name("leased"), "data");
    Function<LeaseSpec.Command, Fop> lease =
        command ->
            new Fop.Lease(
                leased, new LeaseSpec(command, LeaseType.EXCLUSIVE, new LeaseId(1, 1), 0));
    awaitLastSurvey();
    holder.call(OLD, lease.apply(LeaseSpec.Command.SET));
    var move = new SetMoveSteps(volume, 1, List.of(file, leased));
    move.askAll(SetStep.Phase.COPY);
    lock(List.of(0, 2), Flock.Type.WRITE);
    move.switchOver();
    awaitLocksOnEachNewBrick(1);
    assertThat(NEW).allMatch(brick -> volume.isLeased(brick, leased));

    volume.stop(1);
    lock(List.of(0, 2), Flock.Type.UNLOCK);
    holder.call(List.of(0, 2), lease.apply(LeaseSpec.Command.UNLOCK));
    awaitLocksOnEachNewBrick(0);
    eventually().until(() -> NEW.stream().noneMatch(brick -> volume.isLeased(brick, leased)));
    lock(List.of(0, 2), Flock.Type.WRITE);
    awaitLocksOnEachNewBrick(1);
  }

  @Test
  void aNewBrickThatWasDownForTheDecisionLearnsOfAnUnlock() throws IOException {
    lock(OLD, Flock.Type.WRITE);
    var move = new SetMoveSteps(volume, file);
    move.prepare();
    volume.stop(4);
    move.decide();
    move.ask(0, SetStep.Phase.CONCLUDE);
    move.ask(2, SetStep.Phase.CONCLUDE);
    lock(List.of(0, 2), Flock.Type.UNLOCK);
    volume.start(4);
    holder.call(NEW, new Fop.Discover(Gfid.ROOT));
    move.ask(1, SetStep.Phase.CONCLUDE);
    awaitLocksOnEachNewBrick(0);
  }

  @Test
  void aReplacedNewBrickTakesTheLockAndLetsItGo() throws IOException {
    lock(OLD, Flock.Type.WRITE);
    new SetMoveSteps(volume, file).run();
    volume.stop(4);
    volume.replace(4);
    volume.heal();
    holder.call(NEW, new Fop.Discover(Gfid.ROOT));
    awaitLocksOnEachNewBrick(1);
    lock(List.of(0, 2), Flock.Type.UNLOCK);
    awaitLocksOnEachNewBrick(0);
  }
}
