package io.mortar.agent.lease;

import static io.mortar.agent.lease.Rig.DIRECTORY;
import static io.mortar.agent.lease.Rig.FILE;
import static io.mortar.agent.lease.Rig.OTHER_DIRECTORY;
import static io.mortar.agent.lease.Rig.OTHER_FILE;
import static io.mortar.protocol.fop.LeaseType.EXCLUSIVE;
import static io.mortar.protocol.fop.LeaseType.OPEN_EXCLUSIVE;
import static io.mortar.protocol.fop.LeaseType.OPEN_SHARED;
import static io.mortar.protocol.fop.LeaseType.SHARED;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.stack.Slices;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class HandleLeaseTest extends LeaseExamples {
  private static final Set<Gfid> ELSEWHERE = Set.of(OTHER_DIRECTORY, Gfid.ROOT);

  @ParameterizedTest
  @EnumSource(names = {"RENAME", "LINK", "RENAME_PARENT"})
  void itFollowsTheHoldersOwnChangeOfPath(Op op) {
    a.take(OPEN_SHARED);
    rig.ancestors.put(FILE, ELSEWHERE);
    assertThat(a.does(op).errno()).isZero();
    assertThat(b.does(Op.RENAME_PARENT).errno()).isZero();
    assertThat(b.does(Op.RENAME_OTHER_DIRECTORY).waits()).isTrue();
    assertThat(a.mayKeep()).containsExactly(SHARED);
  }

  @Test
  void aDirectorysRenameWaitsForALeasedFileThatIsOnItsWayIn() {
    a.take(OPEN_SHARED);
    rig.slow = call -> call.fop() == Op.RENAME.fop;
    a.does(Op.RENAME);
    Rig.Answer rename = b.does(Op.RENAME_OTHER_DIRECTORY);
    rig.ancestors.put(FILE, ELSEWHERE);
    rig.finish();
    assertThat(rename.waits()).isTrue();
    assertThat(a.recalls()).hasSize(1);
  }

  @Test
  void aLeasedFileDoesNotEnterADirectoryThatIsBeingRenamed() {
    a.take(OPEN_SHARED);
    rig.slow = call -> call.fop() == Op.RENAME_OTHER_DIRECTORY.fop;
    b.does(Op.RENAME_OTHER_DIRECTORY);
    Rig.Answer rename = a.does(Op.RENAME);
    assertThat(rename.waits()).isTrue();
    rig.finish();
    assertThat(rename.errno()).isZero();
  }

  @Test
  void noneIsGrantedUnderARenameInFlight() {
    rig.slow = call -> call.fop() instanceof Fop.Rename;
    b.does(Op.RENAME_PARENT);
    assertThat(a.ask(OPEN_SHARED)).isEqualTo(Errno.EAGAIN);
    a.take(SHARED);
    rig.finish();
    assertThat(a.ask(OPEN_SHARED)).isZero();
  }

  @Test
  void aWaitingRenameKeepsNewOnesOffTheFilesBelow() {
    rig.ancestors.put(OTHER_FILE, rig.ancestors.get(FILE));
    a.take(OPEN_SHARED);
    b.does(Op.RENAME_PARENT);
    assertThat(a.asks(OTHER_FILE, OPEN_SHARED).errno()).isEqualTo(Errno.EAGAIN);
  }

  @Test
  void aRenameRecallsEveryLeaseBelowAtOnce() {
    int files = 2 * Slices.STEPS;
    for (int i = 0; i < files; i++) {
      rig.ancestors.put(new Gfid(3, i), Set.of(DIRECTORY));
      a.take(new Gfid(3, i), OPEN_SHARED);
    }
    Rig.Answer rename = b.does(Op.RENAME_PARENT);
    assertThat(a.recalls()).hasSize(files);
    a.recalls().forEach(recall -> a.giveBack(recall.file(), OPEN_SHARED));
    assertThat(rename.errno()).isZero();
  }

  @Test
  void itIsGuardedAfterARestart() {
    a.take(OPEN_EXCLUSIVE);
    Rig next = rig.restarted();
    Rig.User holder = next.user("a");
    assertThat(next.user("b").does(Op.RENAME_PARENT).waits()).isTrue();
    assertThat(holder.mayKeep()).containsExactly(EXCLUSIVE);
    assertThat(next.layer.pinsInPlace(FILE)).isTrue();
  }

  @Test
  void aRenameDuringAMoveIsNotKeptFromTheHolder() {
    a.take(OPEN_SHARED);
    rig.layer.metaLock(FILE, true);
    Rig.Answer rename = b.does(Op.RENAME_PARENT);
    assertThat(rename.waits()).isTrue();
    assertThat(rig.layer.drop(FILE)).isEmpty();
    assertThat(a.mayKeep()).containsExactly(SHARED);
    assertThat(rename.errno()).isZero();
  }
}
