package io.mortar.agent.lock;

import static io.mortar.agent.lock.LockRig.FILE;
import static io.mortar.agent.lock.LockRig.WAITING;
import static io.mortar.protocol.fop.Flock.Command.TRY;
import static io.mortar.protocol.fop.Flock.Command.WAIT;
import static io.mortar.protocol.fop.Flock.Type.READ;
import static io.mortar.protocol.fop.Flock.Type.UNLOCK;
import static io.mortar.protocol.fop.Flock.Type.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.lock.LockRig.Answer;
import io.mortar.agent.lock.LockRig.App;
import io.mortar.agent.stack.Client;
import io.mortar.protocol.fop.Errno;
import org.junit.jupiter.api.Test;

class InternalLockTest {
  private final LockRig rig = new LockRig();
  private final App a = rig.app("a");
  private final App b = rig.app("b");

  @Test
  void onlyLocksOfOneDomainMeet() {
    a.inodelk("one", TRY, WRITE, 0, 0);

    assertThat(b.inodelk("one", TRY, READ, 5, 1).errno()).isEqualTo(Errno.EAGAIN);
    assertThat(b.inodelk("two", TRY, WRITE, 0, 0).errno()).isZero();
    assertThat(b.inodelk("one", TRY, WRITE, Long.MAX_VALUE - 1, 0).errno()).isZero();
    assertThat(b.tryLock(WRITE, 0, 0)).isZero();
  }

  @Test
  void inodeLocksStackAndAreUnlockedExactly() {
    a.inodelk("d", TRY, WRITE, 0, 10);
    a.inodelk("d", TRY, WRITE, 0, 10);
    Answer waiter = b.inodelk("d", WAIT, WRITE, 0, 1);

    assertThat(a.inodelk("d", TRY, UNLOCK, 0, 5).errno()).isEqualTo(Errno.EINVAL);
    assertThat(a.as("other").inodelk("d", TRY, UNLOCK, 0, 10).errno()).isEqualTo(Errno.EINVAL);
    a.inodelk("d", TRY, UNLOCK, 0, 10);
    assertThat(waiter.errno()).isEqualTo(WAITING);
    a.inodelk("d", TRY, UNLOCK, 0, 10);
    assertThat(waiter.errno()).isZero();
  }

  @Test
  void aHolderMayNestLocksAheadOfTheQueueButANewcomerMayNot() {
    a.inodelk("d", TRY, READ, 0, 0);
    b.inodelk("d", WAIT, WRITE, 0, 0);

    assertThat(a.as("newcomer").inodelk("d", TRY, READ, 0, 0).errno()).isEqualTo(Errno.EAGAIN);
    assertThat(a.inodelk("d", TRY, READ, 0, 0).errno()).isZero();
  }

  @Test
  void anEntryLockCoversOneNameOrTheWholeDirectory() {
    a.entrylk("x", TRY, READ);
    assertThat(b.entrylk("x", TRY, READ).errno()).isEqualTo(Errno.EAGAIN);
    assertThat(b.entrylk("y", TRY, WRITE).errno()).isZero();
    assertThat(b.entrylk("z", TRY, UNLOCK).errno()).isEqualTo(Errno.EINVAL);

    Answer whole = b.entrylk("", WAIT, WRITE);
    assertThat(whole.errno()).isEqualTo(WAITING);
    a.entrylk("x", TRY, UNLOCK);
    assertThat(whole.errno()).isZero();
  }

  @Test
  void theyPinAFileAreNotStoredAndEndWithTheirSession() {
    rig.brick.connect("a", 2);
    a.inodelk("d", TRY, WRITE, 0, 0);
    a.flush();
    assertThat(rig.layer.pinsInPlace(FILE)).isTrue();
    assertThat(rig.layer.export(FILE)).isEmpty();
    assertThat(rig.brick.journal).isEmpty();
    Answer waiter = b.inodelk("d", WAIT, WRITE, 0, 0);

    a.disconnect();
    assertThat(waiter.errno()).isZero();
    b.disconnect();
    assertThat(rig.layer.pinsInPlace(FILE)).isFalse();
    assertThat(b.count(Client.Counter.LOCKS)).isZero();
  }

  @Test
  void theyCountTowardsTheLimit() {
    rig.limitLocks(1);
    a.entrylk("x", TRY, WRITE);

    assertThat(a.entrylk("y", TRY, WRITE).errno()).isEqualTo(Errno.ENOLCK);
  }
}
