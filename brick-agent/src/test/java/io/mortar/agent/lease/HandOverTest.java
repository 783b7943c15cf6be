package io.mortar.agent.lease;

import static io.mortar.agent.lease.Rig.FILE;
import static io.mortar.protocol.fop.LeaseType.EXCLUSIVE;
import static io.mortar.protocol.fop.LeaseType.SHARED;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Parked;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.OpenFlags;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

/** Leases through moves, restarts and failovers. */
class HandOverTest extends LeaseExamples {
  private final Rig target = new Rig();

  @Test
  void aMoveRecallsNothing() {
    Rig.User there = target.user("a");
    a.take(EXCLUSIVE);
    assertThat(rig.layer.holders(FILE)).containsExactly(a.session.client());
    assertThat(move()).isEmpty();
    assertThat(rig.held()).isEmpty();
    assertThat(target.held()).containsExactly("a exclusive x1");
    assertThat(List.of(a, there)).allMatch(user -> user.recalls().isEmpty());
  }

  @Test
  void aMovedRecallKeepsItsTimeOnAnotherClockAndIsNotRepeated() {
    target.advance(Duration.ofDays(1));
    Rig.User there = target.user("a");
    a.take(EXCLUSIVE);
    List<Rig.Answer> blocked = List.of(b.does(Op.WRITE), b.does(Op.READ));
    rig.advance(Duration.ofSeconds(45));

    assertThat(move())
        .map(parked -> parked.call().fop())
        .containsExactly(Op.WRITE.fop, Op.READ.fop);
    assertThat(blocked).allMatch(Rig.Answer::waits);
    assertThat(b.session.client().count(Client.Counter.BLOCKED_FOPS)).isZero();
    Rig.Answer resent = target.user("b").does(Op.WRITE);
    target.advance(Duration.ofMillis(14_999));
    assertThat(resent.waits()).isTrue();
    target.advance(Duration.ofMillis(1));
    assertThat(resent.errno()).isZero();
    assertThat(there.recalls()).isEmpty();
  }

  @Test
  void aRecallThatWasNotSentIsSentByTheNewBrick() {
    Rig.User there = target.user("a");
    a.take(EXCLUSIVE);
    a.session.writable = false;
    b.does(Op.WRITE);
    move();
    assertThat(there.recalls()).hasSize(1);
  }

  @Test
  void aRequestThatIsAskingTheDiskLeavesWithItsFile() {
    rig.slow = _ -> true;
    Rig.Answer request = a.asks(FILE, SHARED);
    assertThat(move()).hasSize(1);
    rig.finish();
    assertThat(request.waits()).isTrue();
    assertThat(rig.held()).isEmpty();
  }

  @Test
  void nothingHappensUnderAMetaLockUntilItComesOff() {
    a.take(SHARED);
    Rig.Answer write = b.does(Op.WRITE);
    rig.layer.metaLock(FILE, true);
    rig.advance(Rig.TIMEOUT.multipliedBy(2));
    CompletableFuture<Long> revoked = rig.layer.end(FILE, "b", true);
    assertThat(revoked).isNotDone();
    assertThat(write.waits()).isTrue();
    rig.layer.metaLock(FILE, false);
    assertThat(revoked).isCompletedWithValue(0L);
    assertThat(write.errno()).isZero();
  }

  @Test
  void aHoldersDeathUnderAMetaLockLetsNobodyThroughYet() {
    a.take(SHARED);
    Rig.Answer write = b.does(Op.WRITE);
    rig.layer.metaLock(FILE, true);
    assertThat(a.die()).isCompleted();
    assertThat(write.waits()).isTrue();
    rig.layer.metaLock(FILE, false);
    assertThat(write.errno()).isZero();
  }

  @Test
  void afterARestartTheHolderGetsItsTimeAgainAndAFreshRecall() {
    a.take(SHARED);
    b.does(Op.WRITE);
    rig.advance(Duration.ofSeconds(45));
    Rig replayed = rig.restarted();
    rig.copyTo(target, FILE);

    assertThat(replayed.rows().getFirst().recallLeftMillis()).isEqualTo(60_000);
    assertThat(replayed.user("a").recalls()).isEqualTo(a.recalls());
    assertThat(target.user("a").recalls()).as("from a compacted journal").isEqualTo(a.recalls());
  }

  @Test
  void leasesTurnedOffDuringARestartAreRecalled() {
    a.take(SHARED);
    target.set("leases", "off");
    rig.copyTo(target, FILE);
    assertThat(target.user("a").recalls()).hasSize(1);
  }

  @Test
  void aFailedOverServerOpensThenAsksThenReturnsOnce() {
    rig.takeover = true;
    a.opened(OpenFlags.READ_WRITE);
    a.withId(0).opened(OpenFlags.READ_WRITE);
    a.take(SHARED);
    a.take(SHARED);
    a.disconnect();

    assertThat(b.does(Op.OPEN_WRITE).errno()).isZero();
    assertThat(rig.restarted().held()).containsExactly("b shared x1");
    b.take(SHARED);
    b.take(EXCLUSIVE);
    b.giveBack(SHARED);
    assertThat(rig.held()).containsExactly("b exclusive x1");
  }

  @Test
  void aTakeoverNeedsTheOptionOrAReclaim() {
    a.take(EXCLUSIVE);
    a.disconnect();
    assertThat(b.ask(EXCLUSIVE)).isEqualTo(Errno.EAGAIN);
    assertThat(b.withId(2).reclaim(EXCLUSIVE)).isEqualTo(Errno.EAGAIN);
    assertThat(b.reclaim(EXCLUSIVE)).isZero();
    assertThat(rig.held()).containsExactly("b exclusive x1");
  }

  @Test
  void nothingIsTakenFromALiveClient() {
    rig.takeover = true;
    a.take(EXCLUSIVE);
    assertThat(b.reclaim(EXCLUSIVE)).isEqualTo(Errno.EAGAIN);
    assertThat(b.does(Op.OPEN_READ).waits()).isTrue();
  }

  @Test
  void aPendingRecallGoesToTheNewHolder() {
    a.take(EXCLUSIVE);
    a.disconnect();
    Rig.Answer write = rig.user("c").does(Op.WRITE);
    assertThat(b.reclaim(EXCLUSIVE)).isZero();
    assertThat(b.recalls()).hasSize(1);
    assertThat(rig.user("a").recalls()).isEmpty();
    b.giveBack(EXCLUSIVE);
    assertThat(write.errno()).isZero();
  }

  private List<Parked> move() {
    rig.layer.metaLock(FILE, true);
    rig.copyTo(target, FILE);
    return rig.layer.drop(FILE);
  }
}
