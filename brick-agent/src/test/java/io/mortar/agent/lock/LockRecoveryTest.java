package io.mortar.agent.lock;

import static io.mortar.agent.lock.LockRig.FILE;
import static io.mortar.agent.lock.LockRig.WAITING;
import static io.mortar.protocol.fop.Flock.Type.READ;
import static io.mortar.protocol.fop.Flock.Type.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.lock.LockRig.Answer;
import io.mortar.agent.lock.LockRig.App;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Parked;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.agent.LockFilter;
import io.mortar.protocol.agent.LockInfo;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.xdr.XdrWriter;
import java.time.Duration;
import java.util.EnumSet;
import java.util.List;
import org.junit.jupiter.api.Test;

class LockRecoveryTest {
  private final LockRig rig = new LockRig();
  private final App a = rig.app("a");
  private final App b = rig.app("b");

  @Test
  void duringGraceOnlyWhatWasHeldIsGranted() {
    a.tryLock(WRITE, 0, 10);
    rig.brick.grace = true;

    assertThat(b.tryLock(WRITE, 20, 10)).isEqualTo(Errno.EAGAIN);
    Answer waiter = b.waitFor(WRITE, 20, 10);
    assertThat(a.tryLock(READ, 2, 2)).isZero();
    assertThat(a.tryLock(WRITE, 0, 10)).isEqualTo(Errno.EAGAIN);
    assertThat(a.reclaiming().tryLock(WRITE, 20, 1)).isZero();
    assertThat(b.reclaiming().tryLock(WRITE, 0, 1)).isEqualTo(Errno.EAGAIN);
    assertThat(a.unlock(0, 0)).isZero();
    rig.brick.advance(Duration.ofMinutes(1));
    assertThat(waiter.errno()).isEqualTo(WAITING);

    rig.brick.grace = false;
    rig.layer.graceEnded();
    assertThat(waiter.errno()).isZero();
  }

  @Test
  void anAwayClientsLocksGoToTheSameOwnerOnlyWhereThatIsAllowed() {
    a.tryLock(WRITE, 0, 10);
    a.tryLock(READ, 20, 10);
    rig.brick.takeover = true;
    assertThat(b.as("a").tryLock(WRITE, 0, 10)).as("it is connected").isEqualTo(Errno.EAGAIN);

    a.disconnect();
    assertThat(b.tryLock(WRITE, 0, 10)).as("another owner").isEqualTo(Errno.EAGAIN);
    rig.brick.takeover = false;
    assertThat(b.as("a").tryLock(WRITE, 0, 10)).as("not allowed").isEqualTo(Errno.EAGAIN);

    rig.brick.takeover = true;
    assertThat(b.as("a").tryLock(WRITE, 0, 10)).isZero();
    assertThat(rig.held())
        .containsExactly("b R 20+10", "b W 0+10")
        .isEqualTo(rig.restarted().held());
    assertThat(a.count(Client.Counter.LOCKS)).isZero();

    b.release();
    assertThat(rig.held()).isEmpty();
  }

  @Test
  void aReplayChangesNothingAndIsGrantedAnewOnlyDuringGrace() {
    a.tryLock(WRITE, 0, 10);
    assertThat(a.replaying().tryLock(READ, 0, 5)).isZero();
    assertThat(a.replaying().tryLock(WRITE, 5, 10)).isEqualTo(Errno.ENOLCK);
    assertThat(rig.held()).containsExactly("a W 0+10");

    rig.brick.grace = true;

    assertThat(a.replaying().tryLock(WRITE, 5, 10)).isZero();
    assertThat(b.replaying().tryLock(READ, 0, 1)).isEqualTo(Errno.EAGAIN);
    assertThat(rig.held()).containsExactly("a W 0+15");
  }

  @Test
  void aReplayTakesNothingBackFromASuccessor() {
    rig.brick.takeover = true;
    b.as("a").tryLock(WRITE, 0, 10);
    b.disconnect();

    assertThat(a.replaying().tryLock(WRITE, 0, 10)).isEqualTo(Errno.ENOLCK);
  }

  @Test
  void aReclaimTakesOverAfterARestart() {
    a.tryLock(WRITE, 0, 10);
    LockRig restarted = rig.restarted();
    restarted.brick.grace = true;

    assertThat(restarted.app("b").as("a").reclaiming().tryLock(WRITE, 0, 10)).isZero();
    assertThat(restarted.held()).containsExactly("b W 0+10");
  }

  @Test
  void underTheMetaLockNoWaiterIsGrantedAndNothingIsCleared() {
    a.tryLock(WRITE, 0, 1);
    Answer waiter = b.waitFor(WRITE, 0, 1);
    rig.layer.metaLock(FILE, true);

    var all =
        new LockFilter(true, true, EnumSet.allOf(LockInfo.Kind.class), null, null, null, null);
    assertThat(rig.layer.clear(FILE, all).total()).isZero();
    a.leave();
    rig.layer.graceEnded();
    rig.brick.advance(Duration.ofMinutes(1));
    assertThat(waiter.errno()).isEqualTo(WAITING);

    rig.layer.metaLock(FILE, false);
    assertThat(waiter.errno()).isZero();
  }

  @Test
  void aDropGivesBackEveryWaiterInOrderAndKeepsNothing() {
    a.tryLock(WRITE, 0, 0);
    a.entrylk("x", Flock.Command.TRY, WRITE);
    List<Answer> waiters =
        List.of(
            b.waitFor(WRITE, 9, 1),
            b.entrylk("x", Flock.Command.WAIT, WRITE),
            b.waitFor(WRITE, 1, 1));
    int records = rig.brick.journal.size();

    List<Parked> parked = rig.layer.drop(FILE);

    assertThat(parked).hasSize(3);
    assertThat(parked.getFirst().call().fop()).isEqualTo(b.lk(Flock.Command.WAIT, WRITE, 9, 1));
    assertThat(parked.get(1).call().fop()).isInstanceOf(Fop.Entrylk.class);
    b.disconnect();
    assertThat(waiters).extracting(Answer::errno).containsOnly(WAITING);
    assertThat(rig.rows()).isEmpty();
    assertThat(rig.brick.journal).hasSize(records);
    assertThat(a.count(Client.Counter.LOCKS) + b.count(Client.Counter.BLOCKED_FOPS)).isZero();
  }

  @Test
  void theStoredFormatOfALockStaysReadable() {
    Bytes record =
        XdrWriter.encode(
            out -> {
              out.int32(1).utf8("uuid").utf8("host").int64(7).utf8("owner");
              out.int32(1).int64(10).int64(19).int64(3).int32(4711).int64(999_000);
            });

    LockRig restored = LockRig.restoredFrom(List.of(record));

    assertThat(restored.held()).containsExactly("uuid W 10+10");
    assertThat(restored.rows().getFirst().pid()).isEqualTo(4711);
    assertThat(restored.rows().getFirst().ageMillis()).isEqualTo(1000);
    assertThat(restored.layer.export(FILE)).containsExactly(record);
  }
}
