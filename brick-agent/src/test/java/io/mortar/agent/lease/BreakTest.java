package io.mortar.agent.lease;

import static io.mortar.agent.lease.Rig.DIRECTORY;
import static io.mortar.agent.lease.Rig.FILE;
import static io.mortar.agent.lease.Rig.OTHER_FILE;
import static io.mortar.protocol.fop.LeaseType.EXCLUSIVE;
import static io.mortar.protocol.fop.LeaseType.METADATA;
import static io.mortar.protocol.fop.LeaseType.OPEN_EXCLUSIVE;
import static io.mortar.protocol.fop.LeaseType.SHARED;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Descriptor;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.fop.LeaseSpec;
import io.mortar.protocol.fop.LeaseType;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.rpc.Credential;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class BreakTest extends LeaseExamples {
  @ParameterizedTest
  @EnumSource
  void eachFopBreaksWhatTheTableSays(Op op) {
    for (LeaseType type : Tables.FILE_TYPES) {
      var brick = new Rig();
      Rig.User holder = brick.user("a");
      holder.take(type);
      assertThat(holder.does(op).errno()).as("the holder's own").isZero();
      Rig.Answer answer = brick.user("b").does(op);
      assertThat(answer.waits()).as("%s", type).isEqualTo(Tables.breaks(op, type));
      assertThat(holder.recalls()).hasSize(answer.waits() ? 1 : 0);
      holder.giveBack(type);
      assertThat(answer.errno()).isZero();
    }
  }

  @ParameterizedTest
  @EnumSource
  void aDirectoryLeaseIsBrokenByChangesToItsEntries(Op op) {
    a.take(DIRECTORY, LeaseType.DIRECTORY);
    boolean changesEntries =
        op.name().endsWith("_SIBLING")
            || Set.of(Op.UNLINK, Op.RENAME, Op.REPLACE, Op.REMOVE_PARENT).contains(op);
    assertThat(a.does(op).errno()).isZero();
    assertThat(b.does(op).waits()).isEqualTo(changesEntries);
  }

  @Test
  void aNewEntryChangesItsDirectorysMetadata() {
    a.take(DIRECTORY, METADATA);
    assertThat(b.does(Op.MKDIR_SIBLING).waits()).isTrue();
  }

  @Test
  void aFopWithoutAnIdTakesThatOfItsDescriptor() {
    a.take(EXCLUSIVE);
    Call write = a.withId(0).call(Op.WRITE);
    Descriptor own = rig.newDescriptor(a.session, FILE, OpenFlags.READ_WRITE, a.id);
    Descriptor other = rig.newDescriptor(a.session, FILE, OpenFlags.READ_WRITE, new LeaseId(1, 1));
    assertThat(rig.send(Rig.through(own, write)).waits()).isFalse();
    assertThat(rig.send(Rig.through(other, write)).waits()).isTrue();
  }

  @Test
  void blockedFopsReachTheDiskOneAtATimeInOrder() {
    a.take(EXCLUSIVE);
    List<Op> ops = List.of(Op.WRITE, Op.TRUNCATE, Op.READ);
    ops.forEach(b::does);
    rig.slow = _ -> true;
    a.giveBack(EXCLUSIVE);
    for (Op op : ops) {
      assertThat(rig.onDisk).map(parked -> parked.call().fop()).containsExactly(op.fop);
      rig.finish();
    }
  }

  @Test
  void aLongQueueDrainsInSlices() {
    a.take(SHARED);
    List<Rig.Answer> writes = Stream.generate(() -> b.does(Op.WRITE)).limit(5000).toList();
    rig.layer.handle(a.leaseCall(LeaseSpec.Command.UNLOCK, FILE, SHARED), new Rig.Answer());
    assertThat(writes.getLast().waits()).isTrue();
    rig.settle();
    assertThat(writes).noneMatch(Rig.Answer::waits);
  }

  @Test
  void aLockThatGoesOnWaitingBelowDoesNotHoldUpTheQueue() {
    a.take(SHARED);
    b.does(Op.WRITE_LOCK);
    Rig.Answer write = b.does(Op.WRITE);
    rig.slow = call -> call.fop() instanceof Fop.Lk;
    a.giveBack(SHARED);
    assertThat(write.errno()).isZero();
  }

  @Test
  void readersCannotRetakeAheadOfABreaker() {
    Rig.User c = rig.user("c");
    a.take(SHARED);
    c.take(SHARED);
    b.does(Op.WRITE);
    a.giveBack(SHARED);
    assertThat(a.ask(SHARED)).isEqualTo(Errno.EAGAIN);
    rig.slow = call -> call.fop() instanceof Fop.Write;
    c.giveBack(SHARED);
    assertThat(a.ask(SHARED)).isEqualTo(Errno.EAGAIN);
    rig.finish();
    assertThat(a.ask(SHARED)).isZero();
  }

  @Test
  void aRenameThatWaitsForOneFileKeepsLeasesOffTheOther() {
    a.take(SHARED);
    b.does(Op.REPLACE);
    assertThat(a.asks(OTHER_FILE, SHARED).errno()).isEqualTo(Errno.EAGAIN);
  }

  @Test
  void aCallThatMustNotWaitGetsEagainAndTimeToComeBack() {
    a.take(EXCLUSIVE);
    var open = new Fop.Open(FILE, OpenFlags.WRITE_ONLY | OpenFlags.NONBLOCK);
    assertThat(rig.send(b.call(open)).errno()).isEqualTo(Errno.EAGAIN);
    assertThat(rig.send(b.call(Op.lock(Flock.Command.TRY, Flock.Type.READ))).errno())
        .isEqualTo(Errno.EAGAIN);
    assertThat(a.recalls()).hasSize(1);
    a.giveBack(EXCLUSIVE);
    assertThat(a.ask(SHARED)).isEqualTo(Errno.EAGAIN);
    rig.advance(Duration.ofMillis(Holdback.RETRY_MILLIS));
    assertThat(a.ask(SHARED)).isZero();
  }

  @Test
  void aNonBlockingDescriptorWaitsForAMetadataLease() {
    Descriptor descriptor = b.opened(OpenFlags.WRITE_ONLY | OpenFlags.NONBLOCK);
    a.take(METADATA);
    assertThat(rig.send(Rig.through(descriptor, b.call(Op.WRITE))).waits()).isTrue();
  }

  @Test
  void aClientsBlockedFopsAreBounded() {
    rig.clients().limitBlocked(1);
    a.take(SHARED);
    assertThat(b.does(Op.WRITE).waits()).isTrue();
    assertThat(b.does(Op.WRITE).errno()).isEqualTo(Errno.EAGAIN);
    assertThat(rig.user("c").does(Op.WRITE).waits()).isTrue();
  }

  @Test
  void onlyTheDataOfBlockedFopsCountsAgainstTheirBound() {
    var large = new Fop.Read(Rig.FILE, Fop.ANONYMOUS_FD, 0, 64 << 20, 0);
    a.take(EXCLUSIVE);
    Rig.Answer read = rig.send(b.call(large));
    assertThat(b.does(Op.WRITE).errno()).isEqualTo(Errno.EAGAIN);

    rig.slow = call -> call.fop().equals(large);
    a.giveBack(EXCLUSIVE);
    rig.advance(Duration.ZERO);

    assertThat(read.waits()).isTrue();
    assertThat(rig.clients().mayBlock(b.session.client())).isTrue();
  }

  @Test
  void aBlockedFopEndsWithItsConnection() {
    a.take(SHARED);
    Rig.Answer write = b.does(Op.WRITE);
    b.disconnect();
    assertThat(write.errno()).isEqualTo(Errno.ENOTCONN);
    assertThat(b.session.client().count(Client.Counter.BLOCKED_FOPS)).isZero();
  }

  @Test
  void aBlockedLockEndsWithItsDescriptorOrASignal() {
    Descriptor descriptor = b.opened(OpenFlags.READ_ONLY);
    a.take(SHARED);
    Rig.Answer interrupted = rig.send(Rig.through(descriptor, b.call(Op.WRITE_LOCK)));
    rig.send(b.call(new Fop.Getxattr(FILE, 1, "glusterfs.intrlk.tposix.kblocked.0,5-10")));
    assertThat(interrupted.errno()).isEqualTo(Errno.EINTR);
    Rig.Answer closed = rig.send(Rig.through(descriptor, b.call(Op.WRITE_LOCK)));
    rig.send(Rig.through(descriptor, b.call(Op.RELEASE)));
    assertThat(closed.errno()).isEqualTo(Errno.EBADF);
  }

  @ParameterizedTest
  @EnumSource(names = {"WRITE", "LINK", "UNLINK"})
  void aNegativePidAndAnInternalMarkGiveNoPrivilege(Op op) {
    a.take(SHARED);
    Call call = Rig.marked(b.call(op), Keys.INTERNAL_FOP);
    var internal = new Call(b.session, Credential.REBALANCE, op.fop, call.xdata(), null);
    assertThat(rig.send(internal.resolved(call.named(), Iatt.NONE)).waits()).isTrue();
  }

  @Test
  void aTrustedSessionBreaksNothing() {
    b.session.trusted = true;
    b.opened(OpenFlags.READ_WRITE);
    a.take(OPEN_EXCLUSIVE);
    a.take(DIRECTORY, LeaseType.DIRECTORY);
    assertThat(Op.values()).allMatch(op -> b.does(op).errno() == 0);
    assertThat(a.recalls()).isEmpty();
  }

  @Test
  void distributesHousekeepingBreaksNothing() {
    a.take(EXCLUSIVE);
    a.take(DIRECTORY, LeaseType.DIRECTORY);
    a.take(DIRECTORY, METADATA);
    int linkMode = Iatt.REGULAR | Iatt.LINK_FILE_PERMISSIONS;
    Call unlink = b.call(Op.UNLINK);
    List<Call> calls =
        List.of(
            Rig.marked(b.call(new Fop.Mknod(Rig.nameIn(DIRECTORY), 0, linkMode, 0)), Keys.LINK_TO),
            Rig.marked(unlink, Keys.ONLY_IF_LINK_FILE),
            Rig.marked(unlink, Keys.INTERNAL_FOP)
                .resolved(Rig.attributes(OTHER_FILE, linkMode, 1), Iatt.NONE),
            b.call(new Fop.Setxattr(DIRECTORY, Fop.NO_FD, Dict.EMPTY.with(Keys.LAYOUT, "x"), 0)));
    assertThat(calls).allMatch(call -> rig.send(call).errno() == 0);
    assertThat(a.recalls()).isEmpty();
  }

  @Test
  void leasesGoWithTheLastNameOfTheirFile() {
    a.take(EXCLUSIVE);
    a.does(Op.UNLINK);
    assertThat(rig.held()).hasSize(1);
    rig.stats.put(FILE, Reply.of(new Body.Attributes(Rig.attributes(FILE, Iatt.REGULAR, 0))));
    a.does(Op.REPLACE);
    assertThat(rig.held()).isEmpty();
    assertThat(rig.restarted().held()).isEmpty();
  }

  @Test
  void aLookupBringsNoContentUnderAnotherHoldersExclusiveLease() {
    a.take(SHARED);
    assertThat(lookUp(b).reply.xdata().has(Keys.CONTENT)).isTrue();
    a.take(EXCLUSIVE);
    assertThat(lookUp(a).reply.xdata().has(Keys.CONTENT)).isTrue();
    assertThat(lookUp(b).reply.xdata().has(Keys.CONTENT)).isFalse();
  }

  @Test
  void aStatBringsNoContentEither() {
    a.take(EXCLUSIVE);
    rig.stats.put(
        FILE,
        Reply.of(new Body.Attributes(Rig.attributes(FILE)))
            .withXdata(Dict.EMPTY.with(Keys.CONTENT, "data")));
    assertThat(rig.send(Rig.marked(b.call(Op.STAT), Keys.CONTENT)).reply.xdata().keys()).isEmpty();
  }

  @Test
  void contentIsWithheldIfTheLeaseCameOrWentDuringTheLookup() {
    rig.slow = call -> call.fop() instanceof Fop.Lookup;
    Rig.Answer before = lookUp(b);
    a.take(EXCLUSIVE);
    rig.finish();
    Rig.Answer during = lookUp(b);
    a.giveBack(EXCLUSIVE);
    rig.finish();
    assertThat(List.of(before, during)).noneMatch(found -> found.reply.xdata().has(Keys.CONTENT));
  }

  private Rig.Answer lookUp(Rig.User user) {
    return rig.send(Rig.marked(user.call(Op.LOOKUP), Keys.CONTENT));
  }
}
