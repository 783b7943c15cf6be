package io.mortar.client.internal.recovery;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Event;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.fop.LeaseSpec;
import io.mortar.protocol.fop.LeaseType;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.rpc.Credential;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;

/** The layer over a brick that reconnects at the worst moment, with no event and no background. */
class RecoveryTest {
  private static final Gfid FILE = new Gfid(1, 1);
  private static final LeaseId ID = new LeaseId(1, 1);
  private static final Bytes OWNER = Bytes.utf8("owner");
  private static final Fop LOCK =
      new Fop.Lk(FILE, 1, Flock.Command.TRY, new Flock(Flock.Type.WRITE, 0, 0, 7, OWNER));
  private static final Fop WRITE = new Fop.Write(FILE, 1, 0, Bytes.EMPTY, 0);

  private final List<String> sent = new ArrayList<>();
  private final List<Lost> lost = new ArrayList<>();
  private final List<Event> events = new ArrayList<>();
  private final Recovery recovery = new Recovery(this::brick, events::add, lost::add);
  private long attachedNanos = System.nanoTime();
  private boolean remembers = true;
  private boolean reachable = true;
  private boolean dropsNextReply;

  @Test
  void aWriteThatWaitedForAReconnectFollowsTheReplayOfItsLock() {
    assertThat(errno(LOCK)).isZero();
    attachedNanos = System.nanoTime();

    assertThat(errno(WRITE)).isZero();
    assertThat(errno(WRITE)).isZero();

    assertThat(sent).containsExactly("lock", "replay 1 lock", "write", "write");
  }

  @Test
  void itIsNeverSentIfTheLockIsGone() {
    errno(LOCK);
    attachedNanos = System.nanoTime();
    remembers = false;

    assertThat(errno(WRITE)).isEqualTo(Errno.EBADFD);

    assertThat(sent).doesNotContain("write");
    assertThat(lost).containsExactly(new Lost.Locks(FILE, OWNER));
    assertThat(events).containsExactly(new Event.LocksLost(Set.of(1L)));
    assertThat(errno(new Fop.Write(FILE, 2, 0, Bytes.EMPTY, 0))).as("another descriptor").isZero();
  }

  @Test
  void aLostLeaseIsToldToTheCachesAndFailsItsHolderUntilEveryGrantIsReturned() {
    errno(lease(LeaseSpec.Command.SET));
    errno(lease(LeaseSpec.Command.SET));
    attachedNanos = System.nanoTime();
    remembers = false;

    assertThat(errno(WRITE)).isEqualTo(Errno.EBADFD);

    assertThat(events).containsExactly(new Event.LeaseLost(FILE, LeaseType.SHARED, ID));
    assertThat(errno(lease(LeaseSpec.Command.UNLOCK))).isEqualTo(Errno.EBADFD);
    assertThat(errno(lease(LeaseSpec.Command.SET))).isEqualTo(Errno.EBADFD);
    assertThat(errno(lease(LeaseSpec.Command.UNLOCK))).isEqualTo(Errno.EBADFD);
    assertThat(errno(WRITE)).isZero();
  }

  @Test
  void aGrantWhoseReplyWasLostIsNotCountedTwice() {
    dropsNextReply = true;

    assertThat(errno(lease(LeaseSpec.Command.SET))).isZero();

    assertThat(sent).containsExactly("SET", "replay 0 UNLOCK", "SET");
  }

  @Test
  void aReturnToABrickThatIsAwayIsMadeUpFor() {
    errno(lease(LeaseSpec.Command.SET));
    errno(lease(LeaseSpec.Command.SET));
    reachable = false;

    assertThat(errno(lease(LeaseSpec.Command.UNLOCK))).isZero();
    assertThat(errno(WRITE)).isEqualTo(Errno.ENOTCONN);
    reachable = true;

    assertThat(errno(WRITE)).isZero();
    assertThat(sent).containsExactly("SET", "SET", "replay 1 SET", "write");
  }

  @Test
  void twoReclaimedDelegationsAreTwoGrants() {
    Dict reclaim = Dict.EMPTY.with(Keys.RECLAIM, 1).with(Recovery.OWN_GRANT, 1);
    var request = new Call(Credential.ROOT, lease(LeaseSpec.Command.SET), reclaim);
    recovery.call(request);
    recovery.call(request);
    errno(lease(LeaseSpec.Command.UNLOCK));
    attachedNanos = System.nanoTime();
    errno(WRITE);

    assertThat(sent).containsExactly("reclaim SET", "SET", "UNLOCK", "replay 1 SET", "write");
  }

  @Test
  void ownersThatHoldNothingAreForgottenAndAHolderIsNot() {
    errno(LOCK);
    for (int n = 0; n < 3 * Ledger.IDLE_OWNERS_MAX; n++) {
      for (Flock.Type type : List.of(Flock.Type.READ, Flock.Type.UNLOCK)) {
        errno(
            new Fop.Lk(FILE, 1, Flock.Command.TRY, new Flock(type, 0, 0, 7, Bytes.utf8("o" + n))));
      }
    }
    sent.clear();

    assertThat(errno(new Fop.Flush(FILE, 1))).isZero();

    assertThat(sent).hasSize(Ledger.IDLE_OWNERS_MAX + 1).contains("flush owner");
  }

  private int errno(Fop fop) {
    return recovery
        .call(
            new Call(
                Credential.ROOT.withOwner(OWNER), fop, Dict.EMPTY.with(Keys.LEASE_ID, ID.bytes())))
        .errno();
  }

  private static Fop lease(LeaseSpec.Command command) {
    return new Fop.Lease(FILE, new LeaseSpec(command, LeaseType.SHARED, ID, 0));
  }

  private Reply brick(Call call) {
    if (!reachable || Stamp.predates(call, attachedNanos)) {
      return Reply.error(reachable ? Errno.ERESTART : Errno.ENOTCONN);
    }
    boolean replay = call.xdata().has(Keys.REPLAY);
    sent.add(
        (replay ? "replay " + call.xdata().number(Keys.REPLAY, -1) + " " : "")
            + (call.xdata().has(Keys.RECLAIM) ? "reclaim " : "")
            + switch (call.fop()) {
              case Fop.Lease lease -> lease.lease().command().name();
              case Fop.Lk _ -> "lock";
              case Fop.Flush _ -> "flush " + call.credential().owner().utf8();
              default -> "write";
            });
    if (dropsNextReply) {
      dropsNextReply = false;
      return Reply.error(Errno.ENOTCONN);
    }
    return replay && !remembers ? Reply.error(Errno.ENOLCK) : Reply.OK;
  }
}
