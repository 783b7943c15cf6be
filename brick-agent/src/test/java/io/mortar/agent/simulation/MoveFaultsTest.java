package io.mortar.agent.simulation;

import static io.mortar.agent.simulation.Dice.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.migration.MigrationLayer;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.fop.Reply;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

/** Faults that seeds meet only rarely, each by a script. */
class MoveFaultsTest {
  @Test
  void aPowerLossAfterARestartDoesNotBringTheOldCopyBack() {
    Scene.play(
        scene -> {
          scene.first.killBefore("sync names");
          scene.move(scene.first, scene.second);

          scene.first.kill(0, SECOND);
          scene.first.losePower();
          scene.pass(60);

          assertThat(scene.ledger.homes()).containsExactly(scene.second);
        });
  }

  @Test
  void aFileThatCameBackIsServedAfterARestart() {
    Scene.play(
        scene -> {
          scene.openAndLock();
          scene.move(scene.first, scene.second);
          scene.client.die(0);
          scene.pass(5);
          scene.move(scene.second, scene.first);

          scene.restart(scene.first);

          assertThat(scene.world.startClient(0).lookUp(scene.ledger))
              .extracting(line -> line.machine)
              .isEqualTo(scene.first);
        });
  }

  @Test
  void aReleaseThatDiesWithTheRelayingBrickStillEndsTheLock() {
    Scene.play(
        scene -> {
          OpenFile open = scene.openAndLock();
          scene.move(scene.first, scene.second);
          List<SimChannel> link = scene.ends(scene.second, scene.first);
          link.forEach(end -> end.stall(2 * SECOND));
          open.release();
          scene.pass(1);

          link.forEach(SimChannel::loseInbound);
          scene.restart(scene.first);
          assertThat(scene.isLockedOn(scene.second)).isTrue();

          scene.pass(120);
          assertThat(scene.isLockedOn(scene.second)).isFalse();
        });
  }

  @Test
  void aBrickThatTheFilePassedThroughDoesNotEndItsLocks() {
    Scene.play(
        scene -> {
          scene.openAndLock();
          scene.move(scene.first, scene.second);
          scene.move(scene.second, scene.first);

          scene.world.network.cut(scene.client.name, scene.second.name, 300 * SECOND);
          scene.restart(scene.first);
          scene.pass(200);

          assertThat(scene.isLockedOn(scene.first)).isTrue();
        });
  }

  @Test
  void anUnlockOnABrokenLinkCannotRunOnceItHasFailed() {
    Scene.play(
        scene -> {
          OpenFile open = scene.openAndLock();
          scene.move(scene.first, scene.second);
          List<SimChannel> link = scene.ends(scene.second, scene.first);
          link.forEach(end -> end.stall(10 * SECOND));
          CompletableFuture<Reply> unlock = scene.lock(open, Flock.Type.UNLOCK);
          scene.pass(1);

          link.forEach(end -> end.other().close());

          assertThat(unlock.join().errno()).isEqualTo(Errno.ENOTCONN);
          assertThat(link).isNotEmpty().noneMatch(SimChannel::isOpen);
          assertThat(scene.lock(open, Flock.Type.WRITE).join().ok()).isTrue();
          scene.pass(20);
          assertThat(scene.isLockedOn(scene.second)).isTrue();
        });
  }

  @Test
  void aDelayedWriteDoesNotLandOnALaterOneThroughANewGraph() {
    Scene.play(
        scene -> {
          OpenFile open = scene.openAndLock();
          scene.move(scene.first, scene.second);
          scene.ends(scene.second, scene.first).forEach(end -> end.stall(10 * SECOND));
          CompletableFuture<Reply> late = open.send(write(open.file, open.fd(), 8, 1));
          CompletableFuture<Reply> before = open.send(write(open.file, open.fd(), 0, 1));
          CompletableFuture<Reply> behind = open.send(write(open.file, open.fd(), 16, 1));
          scene.client.switchGraph();
          scene.pass(1);

          OpenFile again = OpenFile.open(scene.world, scene.client, scene.ledger);
          assertThat(again.send(write(again.file, again.fd(), 8, 2)).join().ok()).isTrue();
          assertThat(late).isNotDone();
          assertThat(late.join().errno()).isEqualTo(Errno.ENOTCONN);
          assertThat(List.of(before.join(), behind.join())).allMatch(Reply::ok);
          assertThat(scene.ledger.shelfOn(scene.second).installed().cells)
              .containsAllEntriesOf(Map.of(0L, 1L, 8L, 2L, 16L, 1L));
        });
  }

  @Test
  void aDelayedWriteDoesNotLandInAFileThatALaterOpenHasEmptied() {
    Scene.play(
        scene -> {
          OpenFile open = scene.openAndLock();
          scene.move(scene.first, scene.second);
          scene.ends(scene.second, scene.first).forEach(end -> end.stall(10 * SECOND));
          CompletableFuture<Reply> late = open.send(write(open.file, open.fd(), 8, 1));
          scene.client.switchGraph();
          scene.pass(1);

          OpenFile again = OpenFile.open(scene.world, scene.client, scene.ledger);
          var emptying = new Fop.Open(open.file, OpenFlags.READ_WRITE | OpenFlags.TRUNCATE);
          assertThat(again.send(emptying).join().ok()).isTrue();
          assertThat(late.join().errno()).isEqualTo(Errno.ENOTCONN);
        });
  }

  private static Fop write(Gfid file, long fd, long offset, long value) {
    return new Fop.Write(file, fd, offset, Copy.encode(value), 0);
  }

  @Test
  void aCallBetweenBricksThatNameEachOtherFails() {
    Scene.play(
        scene -> {
          OpenFile open = scene.openAndLock();
          scene.move(scene.first, scene.second);
          Gfid file = open.file;
          Scene.brick(scene.second)
              .layer(MigrationLayer.class)
              .forwarding()
              .add(file, List.of(), scene.first.peer(), Set.of());

          assertThat(open.send(new Fop.Flush(file, open.fd())).join().errno())
              .isEqualTo(Errno.ESTALE);
        });
  }
}
