package io.mortar.agent.lease;

import static io.mortar.agent.lease.Rig.FILE;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Descriptor;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.LeaseSpec;
import io.mortar.protocol.fop.LeaseType;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.rpc.Credential;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Where leases meet lock waits, permissions and reopens. */
class BesideLeasesTest {
  private final Rig rig = new Rig();
  private final Rig.User a = rig.user("a");
  private final Rig.User b = rig.user("b");
  private final Fop lock =
      new Fop.Lk(FILE, 1, Flock.Command.WAIT, new Flock(Flock.Type.WRITE, 0, 0, 1, Bytes.EMPTY));

  @Test
  void aSignalCancelsOnlyTheWaitOfItsThreadAndIsAnsweredFirst() {
    a.take(LeaseType.SHARED);
    List<String> order = new ArrayList<>();
    rig.layer.handle(byThread(1, lock), _ -> order.add("another thread"));
    rig.layer.handle(byThread(2, lock), reply -> order.add("lock " + reply.errno()));
    var signal = new Fop.Getxattr(FILE, 1, "glusterfs.intrlk.tposix.kblocked.0,0-0");
    rig.layer.handle(byThread(2, signal), reply -> order.add("signal " + reply.errno()));
    assertThat(order).containsExactly("signal 0", "lock " + Errno.EINTR);
    assertThat(rig.reachedDisk).noneMatch(call -> call.fop().equals(signal));
  }

  @Test
  void aWaitingLockKeepsAwayTheLeasesThatItWouldBreak() {
    rig.slow = call -> call.fop().equals(lock);
    rig.send(Rig.through(b.opened(OpenFlags.READ_ONLY), b.call(lock)));
    assertThat(a.ask(LeaseType.SHARED)).isEqualTo(Errno.EAGAIN);
    assertThat(a.ask(LeaseType.METADATA)).isZero();
    rig.finish();
    assertThat(a.ask(LeaseType.SHARED)).isZero();
  }

  @Test
  void accessBringsNoContentPastAnExclusiveLease() {
    Call access = Rig.marked(b.call(new Fop.Access(FILE, 4)), Keys.CONTENT);
    assertThat(rig.send(access).reply.xdata().has(Keys.CONTENT)).isTrue();
    a.take(LeaseType.EXCLUSIVE);
    assertThat(rig.send(access).reply.xdata().has(Keys.CONTENT)).isFalse();
  }

  @Test
  void aLeaseNeedsPermissionOrAnOpenOfItsOwnClient() {
    rig.permitted = 0;
    Descriptor others = a.opened(OpenFlags.READ_ONLY);
    b.opened(OpenFlags.PATH);
    assertThat(userAsks(LeaseType.SHARED)).isEqualTo(Errno.EACCES);
    rig.descriptors().remove(others);
    rig.permitted = 4;
    assertThat(userAsks(LeaseType.SHARED)).isZero();
    assertThat(userAsks(LeaseType.EXCLUSIVE)).isEqualTo(Errno.EACCES);
    b.opened(OpenFlags.READ_WRITE);
    assertThat(userAsks(LeaseType.EXCLUSIVE)).isZero();
  }

  @ParameterizedTest
  @EnumSource(
      mode = EnumSource.Mode.EXCLUDE,
      names = {"NONE", "DIRECTORY"})
  void aReopenBreaksNoLeaseThatWasGrantedBesideItsDescriptor(LeaseType type) {
    for (int flags : new int[] {OpenFlags.READ_ONLY, OpenFlags.READ_WRITE | OpenFlags.TRUNCATE}) {
      for (String holder : List.of("a", "b")) {
        for (int id = 0; id < 3; id++) {
          var brick = new Rig();
          Rig.User opener = brick.user("a").withId(id);
          Descriptor open = opener.opened(flags);
          Rig.User leaser = brick.user(holder);
          leaser.ask(type);
          assertThat(brick.send(Rig.through(open, opener.withId(0).call(open.reopen()))).errno())
              .isZero();
          assertThat(leaser.recalls()).isEmpty();
        }
      }
    }
  }

  private int userAsks(LeaseType type) {
    return rig.send(byThread(1, b.leaseCall(LeaseSpec.Command.SET, FILE, type).fop())).errno();
  }

  private Call byThread(int pid, Fop fop) {
    var user = new Credential(pid, 1, 1, List.of(), Bytes.utf8("owner"), 0, Instant.EPOCH);
    return new Call(b.session, user, fop, Dict.EMPTY, null);
  }
}
