package io.mortar.agent.lock;

import static io.mortar.agent.lock.LockRig.FILE;
import static io.mortar.protocol.fop.Flock.Type.READ;
import static io.mortar.protocol.fop.Flock.Type.UNLOCK;
import static io.mortar.protocol.fop.Flock.Type.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.lock.LockRig.App;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Client;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.rpc.Credential;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PosixLockTest {
  private final LockRig rig = new LockRig();
  private final App a = rig.app("a");
  private final App b = rig.app("b");

  @Test
  void anUnlockSplitsAndALockMergesAgain() {
    a.tryLock(WRITE, 0, 100);
    a.unlock(40, 20);
    assertThat(rig.held()).containsExactly("a W 0+40", "a W 60+40");

    a.tryLock(WRITE, 40, 20);
    assertThat(rig.held()).containsExactly("a W 0+100");
    assertThat(a.count(Client.Counter.LOCKS)).isOne();
    assertThat(rig.below).isEmpty();
  }

  @Test
  void aTestNamesTheBlockersWholeRangeAndPid() {
    a.thread(4711).tryLock(READ, 10, 0);

    assertThat(b.test(WRITE, 50, 1)).isEqualTo(new Flock(READ, 10, 0, 4711, Bytes.utf8("a")));
    assertThat(b.test(READ, 50, 1).type()).isEqualTo(UNLOCK);
    assertThat(a.test(WRITE, 50, 1).type()).isEqualTo(UNLOCK);
  }

  @Test
  void aNegativeLengthEndsBeforeTheStart() {
    a.tryLock(WRITE, 10, -4);
    assertThat(rig.held()).containsExactly("a W 6+4");
  }

  @ParameterizedTest
  @CsvSource({
    "-1,1,22",
    "3,-4,22",
    "0,-9223372036854775808,22",
    "9223372036854775807,2,75",
    "9223372036854775807,1,0"
  })
  void rangesAreCheckedAsLinuxDoes(long start, long length, int errno) {
    assertThat(a.tryLock(WRITE, start, length)).isEqualTo(errno);
  }

  @Test
  void unlockingWhatIsNotHeldSucceedsAndLeavesNothing() {
    assertThat(a.unlock(5, 5)).isZero();
    assertThat(rig.layer.files()).isEmpty();
    assertThat(rig.brick.journal).isEmpty();
  }

  @Test
  void aRangeNeedsItsAccessModeButAFlockDoesNot() {
    App reader = rig.open(a.session(), "r", OpenFlags.READ_ONLY);
    App writer = rig.open(a.session(), "w", OpenFlags.WRITE_ONLY);

    assertThat(reader.tryLock(WRITE, 0, 1)).isEqualTo(Errno.EBADF);
    assertThat(writer.tryLock(READ, 0, 1)).isEqualTo(Errno.EBADF);
    assertThat(reader.tryLock(WRITE, 0, 0)).isZero();
  }

  @Test
  void aFlushEndsOnlyItsOwnersLocksAndGoesOnDown() {
    a.tryLock(WRITE, 0, 1);
    a.as("other").tryLock(WRITE, 1, 1);
    b.as("a").tryLock(WRITE, 2, 1);

    rig.open(a.session(), "a").flush();

    assertThat(rig.held()).containsExactly("a W 1+1", "b W 2+1");
    assertThat(rig.below).singleElement().isInstanceOf(Fop.Flush.class);
  }

  @Test
  void aFlockOutlivesAFlushAndEndsWithItsDescriptor() {
    a.as("open file").tryLock(WRITE, 0, 0);
    a.flush();
    rig.open(a.session(), "a").release();
    assertThat(rig.held()).hasSize(1);

    a.release();
    assertThat(rig.held()).isEmpty();
  }

  @Test
  void aLockOnAnAnonymousDescriptorEndsWithAFlush() {
    var lock =
        new Fop.Lk(
            FILE, Fop.ANONYMOUS_FD, Flock.Command.TRY, new Flock(WRITE, 0, 1, 0, Bytes.EMPTY));
    var credential = Credential.ROOT.withOwner(Bytes.utf8("a"));
    rig.layer.handle(new Call(a.session(), credential, lock, Dict.EMPTY, null), _ -> {});
    assertThat(rig.held()).containsExactly("a W 0+1");

    a.flush();
    assertThat(rig.held()).isEmpty();
  }

  @Test
  void pastTheLimitNothingIsAddedAndNothingIsLost() {
    rig.limitLocks(2);
    a.tryLock(WRITE, 0, 10);
    a.tryLock(WRITE, 20, 10);

    assertThat(a.tryLock(WRITE, 40, 1)).isEqualTo(Errno.ENOLCK);
    assertThat(a.unlock(4, 1)).isEqualTo(Errno.ENOLCK);
    assertThat(rig.held()).containsExactly("a W 0+10", "a W 20+10");
    assertThat(b.tryLock(WRITE, 40, 1)).isZero();
    assertThat(a.tryLock(WRITE, 10, 10)).isZero();
  }

  @Test
  void aGoneClientsLocksBlockNobodyWhileTheyAreSwept() {
    lockMany(a);
    LockRig.Answer waiter = b.waitFor(WRITE, 4L * Sweeper.SLICE, 1);

    CompletableFuture<Void> gone = a.leave();
    var doneAfterOneSlice = new AtomicBoolean(true);
    rig.brick.later(() -> doneAfterOneSlice.set(gone.isDone()));
    assertThat(b.tryLock(WRITE, 0, 100)).isZero();
    assertThat(rig.layer.holders(FILE)).containsExactly(b.session().client());
    assertThat(rig.layer.export(FILE)).hasSize(1);

    rig.brick.advance(Duration.ZERO);
    assertThat(doneAfterOneSlice).isFalse();
    assertThat(gone).isDone();
    assertThat(waiter.errno()).isZero();
    b.flush();
    assertThat(rig.layer.files()).isEmpty();
  }

  @Test
  void aReleaseOfManyLocksIsOneRecordAndItsOwnerMayLockAgainAtOnce() {
    lockMany(a);
    int records = rig.brick.journal.size();

    a.release();
    assertThat(rig.brick.journal).hasSize(records + 1);
    assertThat(rig.open(a.session(), "a").tryLock(READ, 0, 3)).isZero();
    assertThat(b.tryLock(READ, 0, 0)).isZero();

    rig.brick.advance(Duration.ZERO);
    assertThat(rig.held()).containsExactly("a R 0+3", "b R 0+0").isEqualTo(rig.restarted().held());
    assertThat(a.count(Client.Counter.LOCKS)).isOne();
  }

  private static void lockMany(App app) {
    for (long i = 0; i < 3 * Sweeper.SLICE; i++) {
      app.tryLock(WRITE, 2 * i, 1);
    }
  }
}
