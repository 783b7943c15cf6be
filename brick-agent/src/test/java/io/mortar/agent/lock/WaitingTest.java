package io.mortar.agent.lock;

import static io.mortar.agent.lock.LockRig.FILE;
import static io.mortar.agent.lock.LockRig.WAITING;
import static io.mortar.protocol.fop.Flock.Type.READ;
import static io.mortar.protocol.fop.Flock.Type.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.lock.LockRig.Answer;
import io.mortar.agent.lock.LockRig.App;
import io.mortar.agent.stack.Client;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class WaitingTest {
  private final LockRig rig = new LockRig();
  private final App a = rig.app("a");
  private final App b = rig.app("b");
  private final App c = rig.app("c");

  @Test
  void aLongQueueIsServedInOrderOneAtATime() {
    a.tryLock(WRITE, 0, 1);
    List<Integer> granted = new ArrayList<>();
    int waiters = 20_000;
    for (int i = 0; i < waiters; i++) {
      int number = i;
      b.as("w" + i).send(b.lk(Flock.Command.WAIT, WRITE, 0, 1), _ -> granted.add(number));
    }
    assertThat(b.count(Client.Counter.BLOCKED_FOPS)).isEqualTo(waiters);

    a.unlock(0, 1);
    for (int i = 0; i < waiters; i++) {
      assertThat(granted.getLast()).isEqualTo(i);
      b.as("w" + i).unlock(0, 1);
    }
    assertThat(b.count(Client.Counter.BLOCKED_FOPS)).isZero();
    assertThat(rig.layer.files()).isEmpty();
  }

  @Test
  void newReadersDoNotStarveAWriter() {
    a.tryLock(READ, 0, 10);
    Answer writer = b.waitFor(WRITE, 0, 10);
    assertThat(c.waitFor(READ, 20, 10).errno()).isZero();
    Answer reader = c.waitFor(READ, 0, 10);

    a.unlock(0, 0);
    assertThat(writer.errno()).isZero();
    assertThat(reader.errno()).isEqualTo(WAITING);

    b.tryLock(READ, 0, 10);
    assertThat(reader.errno()).isZero();
  }

  @Test
  void anOwnerPassesThoseWhoWaitForItDirectlyOrNot() {
    a.tryLock(READ, 0, 10);
    b.waitFor(WRITE, 0, 10);
    c.waitFor(READ, 0, 10);

    assertThat(a.waitFor(WRITE, 0, 10).errno()).isZero();
  }

  @Test
  void onlyAGrantedLockRefusesATry() {
    a.tryLock(READ, 0, 10);
    Answer writer = b.waitFor(WRITE, 0, 10);
    assertThat(c.tryLock(READ, 0, 10)).isZero();
    a.unlock(0, 0);
    assertThat(writer.errno()).isEqualTo(WAITING);
    c.unlock(0, 0);
    assertThat(writer.errno()).isZero();
  }

  @Test
  void aWaiterStopsYieldingOnceItIsWaitedFor() {
    a.tryLock(WRITE, 0, 1);
    b.tryLock(WRITE, 1, 1);
    c.waitFor(WRITE, 1, 2);
    Answer yielding = a.waitFor(WRITE, 2, 1);
    assertThat(yielding.errno()).isEqualTo(WAITING);

    b.waitFor(WRITE, 0, 1);
    assertThat(yielding.errno()).isZero();
  }

  @Test
  void yieldingIsBoundedButWaitingForAHolderIsNot() {
    a.tryLock(READ, 0, 1);
    Answer writer = b.waitFor(WRITE, 0, 1);
    Answer reader = c.waitFor(READ, 0, 1);

    rig.brick.advance(Turns.YIELD_TIME.minusMillis(1));
    assertThat(reader.errno()).isEqualTo(WAITING);
    rig.brick.advance(Turns.YIELD_TIME);
    assertThat(reader.errno()).isZero();
    assertThat(writer.errno()).isEqualTo(WAITING);
  }

  @Test
  void aSignalCancelsOnlyTheWaitOfItsThreadAndIsAnsweredFirst() {
    a.tryLock(WRITE, 0, 0);
    List<String> order = new ArrayList<>();
    List<Answer> others =
        List.of(
            c.as("b").waitFor(WRITE, 5, 10),
            b.as("other").waitFor(WRITE, 5, 10),
            b.thread(101).waitFor(WRITE, 5, 10),
            b.waitFor(WRITE, 5, 11));
    b.send(b.lk(Flock.Command.WAIT, WRITE, 5, 10), reply -> order.add("lock " + reply.errno()));

    b.send(interrupt(b, "0,5-10"), reply -> order.add("signal " + reply.errno()));

    assertThat(order).containsExactly("signal 0", "lock " + Errno.EINTR);
    assertThat(others).extracting(Answer::errno).containsOnly(WAITING);
  }

  @Test
  void aSignalThatComesTooLateFailsAndTheLockStays() {
    b.waitFor(WRITE, 5, 10);

    assertThat(b.send(interrupt(b, "0,5-10")).errno()).isEqualTo(Errno.ENODATA);
    assertThat(b.send(interrupt(b, "0,9999999999999999999-1")).errno()).isEqualTo(Errno.EINVAL);
    assertThat(rig.held()).containsExactly("b W 5+10");
  }

  @Test
  void aClosedSessionIsGrantedNothingAndLeavesTheQueue() {
    a.tryLock(READ, 0, 1);
    Answer writer = b.waitFor(WRITE, 0, 1);
    Answer reader = c.waitFor(READ, 0, 1);

    b.disconnect();

    assertThat(writer.errno()).isEqualTo(Errno.ENOTCONN);
    assertThat(reader.errno()).isZero();
    assertThat(b.tryLock(WRITE, 9, 1)).isEqualTo(Errno.ENOTCONN);
  }

  @Test
  void aWaiterWhoseDescriptorWasReleasedGetsNoLock() {
    a.tryLock(WRITE, 0, 1);
    Answer waiter = b.waitFor(WRITE, 0, 1);
    b.release();
    a.unlock(0, 1);

    assertThat(waiter.errno()).isEqualTo(Errno.EBADF);
    assertThat(rig.held()).isEmpty();
  }

  @Test
  void aClientMayBlockOnlySoManyCalls() {
    rig.brick.clients().limitBlocked(1);
    a.tryLock(WRITE, 0, 0);
    b.waitFor(WRITE, 0, 1);

    assertThat(b.waitFor(WRITE, 1, 1).errno()).isEqualTo(Errno.ENOLCK);
    assertThat(c.waitFor(WRITE, 1, 1).errno()).isEqualTo(WAITING);
  }

  private static Fop interrupt(App app, String range) {
    return new Fop.Getxattr(FILE, app.fd(), "glusterfs.intrlk.tposix.kblocked." + range);
  }
}
