package io.mortar.agent.lease;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.stack.Call;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.LeaseType;
import org.junit.jupiter.api.Test;

class FenceTest {
  private final Rig rig = new Rig();
  private final Rig.User holder = rig.user("a");

  @Test
  void aWriteThatNamesItsLeaseIsServedUntilThePurge() {
    holder.take(LeaseType.EXCLUSIVE);
    Rig.Answer breaker = rig.user("b").does(Op.WRITE);
    assertThat(fencedWrite(holder).reply.xdata().has(Keys.UNDER_LEASE)).isTrue();

    rig.advance(Rig.TIMEOUT);
    assertThat(breaker.errno()).isZero();
    rig.reachedDisk.clear();
    assertThat(fencedWrite(holder).errno()).isEqualTo(Errno.ENOLCK);
    assertThat(rig.reachedDisk).isEmpty();
  }

  @Test
  void anotherHoldersLeaseOrAWeakerOneDoesNotCountAndIsNotRecalled() {
    holder.take(LeaseType.SHARED);
    assertThat(fencedWrite(holder).errno()).isEqualTo(Errno.ENOLCK);
    holder.take(LeaseType.EXCLUSIVE);
    assertThat(fencedWrite(holder.withId(9)).errno()).isEqualTo(Errno.ENOLCK);
    assertThat(fencedWrite(rig.user("b")).errno()).isEqualTo(Errno.ENOLCK);
    assertThat(holder.recalls()).isEmpty();
  }

  private Rig.Answer fencedWrite(Rig.User user) {
    Call write = user.call(Op.WRITE);
    return rig.send(
        write.with(write.fop(), write.xdata().with(Keys.UNDER_LEASE, LeaseType.EXCLUSIVE.code())));
  }
}
