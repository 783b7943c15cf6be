package io.mortar.agent.lock;

import static io.mortar.agent.lock.LockRig.FILE;
import static io.mortar.protocol.fop.Flock.Type.READ;
import static io.mortar.protocol.fop.Flock.Type.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.lock.LockRig.Answer;
import io.mortar.agent.lock.LockRig.App;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.Holder;
import io.mortar.protocol.agent.LockFilter;
import io.mortar.protocol.agent.LockInfo;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Flock;
import java.time.Duration;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;

class LockAdministrationTest {
  private static final Set<LockInfo.Kind> KINDS = EnumSet.allOf(LockInfo.Kind.class);

  private final LockRig rig = new LockRig();
  private final App a = rig.app("a");
  private final App b = rig.app("b");
  private final App c = rig.app("c");

  @Test
  void theListSaysWhoWaitsForWhom() {
    a.tryLock(READ, 0, 10);
    rig.brick.advance(Duration.ofSeconds(2));
    b.waitFor(WRITE, 5, 0);
    c.waitFor(READ, 5, 1);

    assertThat(rig.rows())
        .extracting(
            row ->
                row.holder().client()
                    + " "
                    + row.ageMillis()
                    + " "
                    + row.waitsFor().stream().map(Holder::client).toList())
        .containsExactly("a 2000 []", "b 0 [a]", "c 0 [b]");
    List<LockInfo> all = rig.layer.list(FILE, 0, 9).rows();
    for (int after = 0; after <= all.size(); after++) {
      assertThat(rig.layer.list(FILE, after, 2).rows())
          .isEqualTo(all.subList(after, Math.min(after + 2, all.size())));
    }
    assertThat(rig.layer.list(FILE, 0, 1).total()).isEqualTo(3);
    assertThat(rig.layer.list(Gfid.ROOT, 0, 1).total()).isZero();
  }

  @Test
  void clearingAHolderGrantsItsWaiterForGood() {
    a.tryLock(WRITE, 0, 10);
    a.tryLock(WRITE, 20, 10);
    Answer waiter = b.waitFor(WRITE, 0, 10);

    var cleared = rig.layer.clear(null, new LockFilter(true, false, KINDS, null, 5L, 1L, null));

    assertThat(cleared.total()).isOne();
    assertThat(waiter.errno()).isZero();
    assertThat(rig.held())
        .containsExactly("a W 20+10", "b W 0+10")
        .isEqualTo(rig.restarted().held());
  }

  @Test
  void clearedWaitersFailAndAreNotGrantedOnTheWay() {
    a.tryLock(WRITE, 0, 10);
    List<Answer> waiters = List.of(b.waitFor(WRITE, 0, 10), c.waitFor(WRITE, 0, 10));

    assertThat(
            rig.layer
                .clear(FILE, new LockFilter(true, true, KINDS, null, null, null, null))
                .total())
        .isEqualTo(3);

    assertThat(waiters).extracting(Answer::errno).containsOnly(Errno.EAGAIN);
    assertThat(rig.layer.files()).isEmpty();
  }

  @Test
  void aFilterPicksByClientKindAndName() {
    a.tryLock(READ, 0, 1);
    b.tryLock(READ, 0, 1);
    b.entrylk("x", Flock.Command.TRY, WRITE);
    b.entrylk("y\033", Flock.Command.TRY, WRITE);

    rig.layer.clear(
        FILE, new LockFilter(true, true, Set.of(LockInfo.Kind.POSIX), "b", null, null, null));
    rig.layer.clear(FILE, new LockFilter(true, true, KINDS, null, null, null, "x"));

    assertThat(rig.rows())
        .extracting(row -> row.holder().client() + ":" + row.name())
        .containsExactly("a:", "b:y\\x1b");
  }

  @Test
  void clearReturnsAThousandRowsAndTheTotal() {
    for (long i = 0; i < 1500; i++) {
      a.tryLock(WRITE, 2 * i, 1);
    }

    var cleared = rig.layer.clear(FILE, new LockFilter(true, true, KINDS, null, null, null, null));

    assertThat(cleared.rows()).hasSize(1000);
    assertThat(cleared.total()).isEqualTo(1500);
    assertThat(rig.held()).isEmpty();
  }
}
