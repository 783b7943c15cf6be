package io.mortar.agent.lease;

import static io.mortar.agent.lease.Rig.FILE;
import static io.mortar.agent.lease.Rig.OTHER_FILE;
import static io.mortar.protocol.fop.LeaseType.EXCLUSIVE;
import static io.mortar.protocol.fop.LeaseType.OPEN_EXCLUSIVE;
import static io.mortar.protocol.fop.LeaseType.OPEN_SHARED;
import static io.mortar.protocol.fop.LeaseType.SHARED;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import io.mortar.agent.stack.FakeBrick;
import io.mortar.agent.stack.Slices;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.agent.BrickCounters;
import io.mortar.protocol.agent.BrickEvent;
import io.mortar.protocol.agent.LeaseInfo;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.LeaseType;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class RecallTest extends LeaseExamples {
  @Test
  void aReaderLetsTheHolderDowngrade() {
    a.take(EXCLUSIVE);
    Rig.Answer read = b.does(Op.READ);
    assertThat(a.mayKeep()).containsExactly(SHARED);
    a.take(SHARED);
    a.giveBack(EXCLUSIVE);
    assertThat(read.errno()).isZero();
    rig.advance(Rig.TIMEOUT);
    assertThat(rig.held()).containsExactly("a shared x1");
  }

  @Test
  void aRecallIsRepeatedOnlyIfItLeavesLessAndItsTimeRunsOn() {
    a.take(OPEN_EXCLUSIVE);
    Stream.of(Op.READ, Op.OPEN_READ, Op.RENAME_PARENT).forEach(b::does);
    rig.advance(Duration.ofSeconds(20));
    Stream.of(Op.WRITE, Op.UNLINK).forEach(b::does);
    assertThat(a.mayKeep()).containsExactly(OPEN_SHARED, SHARED, LeaseType.NONE);
    assertThat(rig.rows().getFirst().recallLeftMillis()).isEqualTo(40_000);
  }

  @Test
  void oneRecallServesAllOfAClientsLeasesAndCarriesTheBreakersTransaction() {
    a.take(SHARED);
    a.withId(2).take(SHARED);
    Gfid transaction = new Gfid(7, 7);
    rig.send(
        b.call(Op.WRITE)
            .with(Op.WRITE.fop, Dict.EMPTY.with(Keys.TRANSACTION, transaction.bytes())));
    assertThat(a.recalls())
        .containsExactly(new Callback.Recall(FILE, LeaseType.NONE, transaction, Dict.EMPTY));
  }

  @Test
  void aRecallWaitsForAConnectionThatTakesIt() {
    a.take(SHARED);
    a.session.writable = false;
    b.does(Op.WRITE);
    assertThat(a.recalls()).isEmpty();
    a.session.writable = true;
    rig.layer.sessionWritable(a.session);
    rig.layer.sessionWritable(a.session);
    assertThat(a.recalls()).singleElement().matches(recall -> !recall.transaction().isNone());
  }

  @Test
  void aRecallIsSentAgainWhenTheConnectionThatCarriedItEnds() {
    a.take(SHARED);
    Rig.User newGraph = rig.user("a", 2);
    b.does(Op.WRITE);
    assertThat(a.recalls()).isEmpty();
    rig.user("a", 1).disconnect();
    assertThat(newGraph.recalls()).hasSize(1);
    newGraph.disconnect();
    assertThat(a.recalls()).isEqualTo(newGraph.recalls());
    a.disconnect();
    assertThat(rig.user("a").recalls()).isEqualTo(newGraph.recalls());
  }

  @Test
  void aHolderThatIgnoresARecallIsPurgedAndNamed() {
    a.take(SHARED);
    Rig.Answer write = b.does(Op.WRITE);
    rig.advance(Rig.TIMEOUT.minusMillis(1));
    assertThat(write.waits()).isTrue();
    rig.advance(Duration.ofMillis(1));
    assertThat(write.errno()).isZero();
    assertThat(rig.events)
        .map(FakeBrick.Event::type)
        .containsExactly(BrickEvent.Type.RECALL, BrickEvent.Type.PURGE);
    assertThat(rig.meter().totals()).isEqualTo(new BrickCounters.Totals(1, 1, 1, 0, 0, 0, 0));
    assertThat(rig.layer.warnings()).singleElement().asString().contains("host-a", FILE.toString());
    rig.advance(PurgeLog.REMEMBERED);
    assertThat(rig.layer.warnings()).isEmpty();
  }

  @Test
  void warningsAreBounded() {
    for (int i = 0; i <= PurgeLog.CLIENTS_MAX; i++) {
      rig.user("client" + i).take(SHARED);
    }
    b.does(Op.WRITE);
    rig.advance(Rig.TIMEOUT);
    assertThat(rig.layer.warnings()).hasSize(PurgeLog.CLIENTS_MAX);
  }

  @Test
  void aChangedTimeoutAppliesToPendingRecalls() {
    a.take(SHARED);
    Rig.Answer write = b.does(Op.WRITE);
    rig.set("lease-lock-recall-timeout", 300);
    rig.advance(Duration.ofSeconds(100));
    rig.set("lease-lock-recall-timeout", 101);
    assertThat(write.waits()).isTrue();
    rig.advance(Duration.ofSeconds(1));
    assertThat(write.errno()).isZero();
  }

  @Test
  void theListShowsRecalledLeasesFirstWithWhoWaits() {
    a.take(OTHER_FILE, SHARED);
    a.take(OPEN_SHARED);
    b.does(Op.TRUNCATE);
    b.does(Op.RENAME_PARENT);
    rig.advance(Duration.ofSeconds(5));
    AgentRequest.Leases listed = rig.layer.list(null, 0, 1);
    assertThat(listed.total()).isEqualTo(2);
    assertThat(listed.rows().getFirst().blocked())
        .map(LeaseInfo.Blocked::fop, fop -> fop.holder().client(), LeaseInfo.Blocked::ageMillis)
        .containsExactly(tuple("truncate", "b", 5000L), tuple("rename", "b", 5000L));
    assertThat(rig.layer.list(OTHER_FILE, 0, 9).rows())
        .map(LeaseInfo::file)
        .containsExactly(OTHER_FILE);
  }

  @Test
  void anAdministratorRecallsOrRevokes() {
    a.take(SHARED);
    b.take(SHARED);
    assertThat(rig.layer.end(null, "a", false)).isCompletedWithValue(1L);
    assertThat(a.mayKeep()).containsExactly(LeaseType.NONE);
    assertThat(b.recalls()).isEmpty();
    Rig.Answer write = rig.user("c").does(Op.WRITE);
    assertThat(rig.layer.end(FILE, null, true)).isCompletedWithValue(2L);
    assertThat(write.errno()).isZero();
    assertThat(rig.layer.warnings()).isEmpty();
  }

  @Test
  void manyLeasesAreRevokedInSlices() {
    takeMany();
    CompletableFuture<Long> revoked = rig.layer.end(null, null, true);
    assertThat(revoked).isNotDone();
    rig.settle();
    assertThat(revoked).isCompletedWithValue(3L * Slices.STEPS);
  }

  @Test
  void aGoneClientsLeasesBlockNobodyWhileTheyAreFreed() {
    takeMany();
    a.take(OTHER_FILE, EXCLUSIVE);
    a.take(EXCLUSIVE);
    Rig.Answer blocked = b.does(Op.WRITE);
    int journalled = rig.journal.size();

    CompletableFuture<Void> freed = a.die();
    var later = new Rig.Answer();
    rig.layer.handle(b.call(new Fop.Truncate(OTHER_FILE, Fop.NO_FD, 0)), later);

    assertThat(freed).isNotDone();
    assertThat(List.of(blocked, later)).noneMatch(Rig.Answer::waits);
    assertThat(rig.layer.list(null, 0, 1).total()).isZero();
    rig.settle();
    assertThat(freed).isCompleted();
    assertThat(rig.layer.files()).isEmpty();
    assertThat(rig.journal).hasSize(journalled);
  }

  private void takeMany() {
    for (int i = 0; i < 3 * Slices.STEPS; i++) {
      a.take(new Gfid(3, i), SHARED);
    }
  }
}
