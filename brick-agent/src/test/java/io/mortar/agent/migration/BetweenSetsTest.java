package io.mortar.agent.migration;

import static io.mortar.agent.brick.LiveVolume.eventually;
import static io.mortar.agent.posix.TestBrick.name;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.brick.LiveClient;
import io.mortar.agent.brick.LiveVolume;
import io.mortar.agent.brick.SetMoveSteps;
import io.mortar.agent.posix.TestBrick;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Aspect;
import io.mortar.protocol.afr.Counters;
import io.mortar.protocol.agent.SetStep;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Value;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Function;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A client still uses bricks 0 and 1 for an open file that has moved to 2 and 3. */
class BetweenSetsTest {
  private static final List<Integer> OLD = List.of(0, 1);

  private LiveVolume volume;
  private LiveClient pinned;
  private Gfid file;

  @BeforeEach
  void moveAnOpenFile(@TempDir Path root) throws IOException {
    volume = new LiveVolume(root, 2, 2, false);
    pinned = volume.client("pinned");
    file = pinned.file(OLD, name("f"), "data");
    OLD.forEach(brick -> pinned.open(brick, file));
    new SetMoveSteps(volume, file).run();
  }

  @AfterEach
  void stop() {
    volume.close();
  }

  @Test
  void blameOnTheFileNamesTheReplicaAtThatPlaceInTheNewSet() {
    pinned.blame(List.of(0), file, 1, Aspect.DATA);
    assertThat(volume.log(2, file).missed(1, Aspect.DATA)).isOne();
    assertThat(volume.brick(2).inspector().xattr(file, "trusted.afr.v-client-1")).isNull();
  }

  @Test
  void blameForAMissedRenameCountsOnBothSets() {
    pinned.call(List.of(0), new Fop.Rename(name("f"), name("g")));
    pinned.blame(List.of(0), Gfid.ROOT, 1, Aspect.ENTRY);
    assertThat(volume.log(0, Gfid.ROOT).missed(1, Aspect.ENTRY)).isOne();
    assertThat(volume.log(2, Gfid.ROOT).missed(1, Aspect.ENTRY)).isOne();
  }

  @Test
  void contentionOnTheNewSetReachesTheHolderUnderTheOldName() {
    Function<String, Fop> lock =
        domain ->
            new Fop.Inodelk(
                file,
                Fop.NO_FD,
                domain,
                Flock.Command.TRY,
                new Flock(Flock.Type.WRITE, 0, 0, 0, Bytes.EMPTY));
    pinned.call(List.of(0), lock.apply("v-replicate-0"));
    assertThat(volume.client("rival").send(2, lock.apply("v-replicate-1")).errno())
        .isEqualTo(Errno.EAGAIN);
    eventually().until(() -> !pinned.callbacks().isEmpty());
    assertThat(pinned.callbacks().getFirst())
        .isInstanceOfSatisfying(
            Callback.Contention.class, it -> assertThat(it.domain()).isEqualTo("v-replicate-0"));
  }

  @Test
  void aFileThatNeedsAHealIsNotOffered() {
    Gfid stale = pinned.file(OLD, name("stale"), "old");
    pinned.write(List.of(0), stale, "new");
    pinned.blame(List.of(0), stale, 1, Aspect.DATA);
    var move = new SetMoveSteps(volume, stale);
    move.askAll(SetStep.Phase.COPY, SetStep.Phase.CATCH_UP, SetStep.Phase.ANNOUNCE);
    assertThat(move.ask(0, SetStep.Phase.PREPARE).ready()).isEmpty();
  }

  @Test
  void aClientsHealDoesNotReviveTheName() {
    LiveClient healing = volume.client("healing");
    Dict xdata =
        Dict.EMPTY.with(Keys.INTERNAL_FOP, "yes").with(Keys.GFID_REQUEST, new Value.Uuid(file));
    assertThat(healing.send(1, new Fop.Mknod(name("f"), 0, Iatt.REGULAR | 0644, 0), xdata).errno())
        .isEqualTo(Errno.ESTALE);
    assertThat(volume.path(1, "f")).doesNotExist();
    assertThat(
            TestBrick.errnoOf(
                () ->
                    healing.mark(
                        List.of(0),
                        file,
                        clean -> clean.plusBlame(List.of(1), new Counters(1, 1, 0)))))
        .isEqualTo(Errno.ESTALE);
    assertThat(volume.log(2, file).isClean()).isTrue();
  }
}
