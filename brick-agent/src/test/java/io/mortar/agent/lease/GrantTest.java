package io.mortar.agent.lease;

import static io.mortar.agent.lease.Rig.DIRECTORY;
import static io.mortar.agent.lease.Rig.FILE;
import static io.mortar.agent.lease.Rig.OTHER_FILE;
import static io.mortar.protocol.fop.LeaseType.EXCLUSIVE;
import static io.mortar.protocol.fop.LeaseType.METADATA;
import static io.mortar.protocol.fop.LeaseType.SHARED;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Descriptor;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.LeaseSpec;
import io.mortar.protocol.fop.LeaseType;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.fop.Reply;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class GrantTest extends LeaseExamples {
  @Test
  void grantsAreCountedAndReturningTooManySucceeds() {
    a.take(SHARED);
    a.take(SHARED);
    a.giveBack(SHARED);
    assertThat(rig.held()).containsExactly("a shared x1");
    a.giveBack(SHARED);
    a.giveBack(SHARED);
    assertThat(rig.held()).isEmpty();
  }

  @Test
  void getShowsTheStrongestLeaseOfAnyHolder() {
    Call get = b.leaseCall(LeaseSpec.Command.GET, FILE, LeaseType.NONE);
    assertThat(rig.send(get).reply.expect(Body.Leased.class).lease().type())
        .isEqualTo(LeaseType.NONE);
    a.take(SHARED);
    a.take(EXCLUSIVE);
    assertThat(rig.send(get).reply.expect(Body.Leased.class).lease().type()).isEqualTo(EXCLUSIVE);
  }

  @Test
  void aRefusalRecallsNothing() {
    a.take(EXCLUSIVE);
    assertThat(b.ask(SHARED)).isEqualTo(Errno.EAGAIN);
    assertThat(a.recalls()).isEmpty();
  }

  @Test
  void aRequestNeedsAnIdAndAType() {
    assertThat(a.withId(0).ask(SHARED)).isEqualTo(Errno.EINVAL);
    assertThat(a.ask(LeaseType.NONE)).isEqualTo(Errno.EINVAL);
  }

  @Test
  void theTypeMustFitTheFile() {
    rig.stats.put(FILE, Reply.of(new Body.Attributes(Rig.attributes(FILE, Iatt.SYMLINK, 1))));
    assertThat(a.ask(SHARED)).isEqualTo(Errno.EINVAL);
    assertThat(a.ask(LeaseType.DIRECTORY)).isEqualTo(Errno.ENOTDIR);
    assertThat(a.asks(DIRECTORY, SHARED).errno()).isEqualTo(Errno.EISDIR);
    assertThat(a.ask(METADATA)).isZero();
  }

  @Test
  void aFileThatIsNotHereIsStale() {
    rig.stats.put(FILE, Reply.error(Errno.ENOENT));
    assertThat(a.ask(SHARED)).isEqualTo(Errno.ESTALE);
    Iatt linkFile = Rig.attributes(FILE, Iatt.REGULAR | Iatt.LINK_FILE_PERMISSIONS, 1);
    rig.stats.put(
        FILE,
        Reply.of(new Body.Attributes(linkFile)).withXdata(Dict.EMPTY.with(Keys.LINK_TO, "v-1")));
    assertThat(a.ask(SHARED)).isEqualTo(Errno.ESTALE);
  }

  @Test
  void anOpenDescriptorSparesTheDisk() {
    a.opened(OpenFlags.READ_WRITE);
    a.take(EXCLUSIVE);
    assertThat(rig.reachedDisk).isEmpty();
  }

  @Test
  void anotherHoldersOpenStandsInTheWay() {
    Descriptor reader = b.opened(OpenFlags.READ_ONLY);
    assertThat(a.ask(EXCLUSIVE)).isEqualTo(Errno.EAGAIN);
    rig.descriptors().remove(reader);
    Descriptor writer = a.withId(2).opened(OpenFlags.WRITE_ONLY);
    assertThat(a.ask(SHARED)).isEqualTo(Errno.EAGAIN);
    rig.descriptors().remove(writer);
    a.withId(0).opened(OpenFlags.READ_WRITE);
    assertThat(a.ask(EXCLUSIVE)).isZero();
  }

  @ParameterizedTest
  @EnumSource(names = {"SETATTR", "WRITE", "OPEN_WRITE", "UNLINK", "REPLACE"})
  void aFopInFlightStandsInTheWayEvenIfItBeganWithLeasesOff(Op op) {
    rig.set("leases", "off");
    rig.slow = call -> call.fop() == op.fop;
    b.does(op);
    rig.set("leases", "on");
    assertThat(a.ask(SHARED)).isEqualTo(Errno.EAGAIN);
    rig.finish();
    assertThat(a.ask(SHARED)).isZero();
  }

  @Test
  void aCreateInFlightIsAnOpenOfItsNewFile() {
    rig.slow = call -> call.fop() instanceof Fop.Create;
    Call create = b.call(Op.CREATE_SIBLING);
    rig.send(create.with(create.fop(), create.xdata().with(Keys.GFID_REQUEST, FILE.bytes())));
    assertThat(a.ask(EXCLUSIVE)).isEqualTo(Errno.EAGAIN);
  }

  @Test
  void anOpenIsInFlightUntilItsReplyHasBeenHandled() {
    var asked = new AtomicInteger();
    rig.layer.handle(b.call(Op.OPEN_READ), _ -> asked.set(a.ask(EXCLUSIVE)));
    assertThat(asked).hasValue(Errno.EAGAIN);
  }

  @Test
  void aCallThatThrowsIsNoLongerInFlight() {
    rig.slow =
        _ -> {
          throw new FopException(Errno.EINVAL);
        };
    assertThatThrownBy(() -> b.does(Op.WRITE)).isInstanceOf(FopException.class);
    rig.slow = _ -> false;
    assertThat(a.ask(EXCLUSIVE)).isZero();
  }

  @Test
  void aFileDeletedWhileTheDiskWasAskedIsLookedAtAgain() {
    rig.slow = call -> call.fop() instanceof Fop.Stat;
    Rig.Answer request = a.asks(FILE, SHARED);
    b.does(Op.UNLINK);
    rig.finish();
    rig.stats.put(FILE, Reply.error(Errno.ESTALE));
    rig.finish();
    assertThat(request.errno()).isEqualTo(Errno.ESTALE);
  }

  @Test
  void nothingIsGrantedToAClientThatLeftMeanwhile() {
    rig.slow = _ -> true;
    Rig.Answer request = a.asks(FILE, SHARED);
    a.die();
    rig.finish();
    assertThat(request.errno()).isEqualTo(Errno.ENOTCONN);
    assertThat(rig.layer.files()).isEmpty();
  }

  @Test
  void aClientAtItsLimitIsRefusedButMayStillDowngrade() {
    rig.set("leases-per-client", 1);
    a.take(EXCLUSIVE);
    assertThat(a.asks(OTHER_FILE, SHARED).errno()).isEqualTo(Errno.ENOLCK);
    b.take(OTHER_FILE, SHARED);
    b.does(Op.READ);
    assertThat(a.ask(SHARED)).isZero();
  }

  @Test
  void aFileHasALimitedNumberOfLeases() {
    for (int id = 1; id <= LeaseTable.LEASES_PER_FILE_MAX; id++) {
      a.withId(id).take(SHARED);
    }
    assertThat(b.ask(SHARED)).isEqualTo(Errno.ENOLCK);
  }

  @Test
  void aFileThatKeepsBeingRecalledIsHeldBackForAWhile() {
    rig.set("lease-holdback-recalls", 2);
    recallOnce();
    rig.advance(Duration.ofSeconds(10));
    recallOnce();
    recallOnce();
    rig.advance(Duration.ofSeconds(9));
    assertThat(a.ask(SHARED)).isEqualTo(Errno.EAGAIN);
    a.take(OTHER_FILE, SHARED);
    rig.advance(Duration.ofSeconds(1));
    assertThat(a.ask(SHARED)).isZero();
  }

  @Test
  void turningTheHoldbackOffEndsIt() {
    rig.set("lease-holdback-recalls", 1);
    recallOnce();
    assertThat(a.ask(SHARED)).isEqualTo(Errno.EAGAIN);
    rig.set("lease-holdback-recalls", 0);
    assertThat(a.ask(SHARED)).isZero();
  }

  @Test
  void turningLeasesOffRecallsThemAndStillHonoursThem() {
    a.take(SHARED);
    rig.set("leases", "off");
    assertThat(a.mayKeep()).containsExactly(LeaseType.NONE);
    assertThat(b.asks(OTHER_FILE, SHARED).errno()).isEqualTo(Errno.ENOSYS);
    Rig.Answer write = b.does(Op.WRITE);
    assertThat(write.waits()).isTrue();
    a.giveBack(SHARED);
    assertThat(write.errno()).isZero();
  }

  @Test
  void graceGrantsOnlyWhatIsReclaimedOrHeld() {
    rig.grace = true;
    assertThat(a.ask(SHARED)).isEqualTo(Errno.EAGAIN);
    assertThat(a.reclaim(SHARED)).isZero();
    assertThat(a.reclaim(SHARED)).isZero();
    assertThat(a.ask(SHARED)).isZero();
    assertThat(a.ask(EXCLUSIVE)).isEqualTo(Errno.EAGAIN);
    assertThat(b.reclaim(EXCLUSIVE)).isEqualTo(Errno.EAGAIN);
    assertThat(rig.held()).containsExactly("a shared x2");
  }

  @Test
  void aReplaySetsTheNumberOfGrantsButMakesNoLease() {
    assertThat(a.replay(SHARED, 1)).isEqualTo(Errno.ENOLCK);
    a.take(SHARED);

    assertThat(a.replay(SHARED, 3)).isZero();
    assertThat(rig.held()).containsExactly("a shared x3");
    assertThat(a.replay(SHARED, 0)).isZero();
    assertThat(rig.held()).isEmpty();
  }

  @Test
  void graceRestoresALeaseOnlyIfNobodyHasDoneWhatWouldHaveBrokenIt() {
    rig.grace = true;
    a.does(Op.WRITE);
    b.does(Op.READ);

    assertThat(a.replay(EXCLUSIVE, 1)).isEqualTo(Errno.EAGAIN);
    assertThat(b.replay(SHARED, 1)).isEqualTo(Errno.EAGAIN);
    assertThat(a.replay(SHARED, 2)).isZero();
    assertThat(rig.held()).containsExactly("a shared x2");
  }

  private void recallOnce() {
    a.take(SHARED);
    b.does(Op.WRITE);
    a.giveBack(SHARED);
  }
}
