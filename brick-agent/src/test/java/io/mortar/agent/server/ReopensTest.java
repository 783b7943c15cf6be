package io.mortar.agent.server;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Descriptor;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.OpenFlags;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ReopensTest {
  private static final Gfid FILE = Gfid.random();

  @TempDir Path journal;

  /** A brick that restarted while the client had the file open so often, and a lock through one. */
  private WiredBrick restartedWith(int descriptors, int holder) throws IOException {
    var before = new WiredBrick(journal, Map.of());
    Session session = before.join("a");
    for (int i = 0; i < descriptors; i++) {
      long fd = before.open(session, FILE);
      if (i == holder) {
        assertThat(before.lock(session, FILE, fd, Flock.Type.WRITE, 7)).isTrue();
      }
    }
    return new WiredBrick(journal, Map.of());
  }

  @Test
  void aLockOutlivesATwinThatWasClosedWhileTheBrickWasDown() throws IOException {
    WiredBrick brick = restartedWith(2, 1);
    Session session = brick.join("a");
    long holder = brick.open(session, FILE);
    brick.advance(Duration.ofMinutes(1));
    assertThat(brick.lockedBytes()).containsExactly(7L);
    brick.call(session, new Fop.Release(FILE, holder, false));
    assertThat(brick.lockedBytes()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 60})
  void aLockOutlivesTheTwinThatWasTakenForItsHolder(int seconds) throws IOException {
    WiredBrick brick = restartedWith(3, 1);
    Session session = brick.join("a");
    long holder = brick.open(session, FILE);
    long third = brick.open(session, FILE);
    brick.advance(Duration.ofSeconds(seconds));
    brick.call(session, new Fop.Release(FILE, third, false));
    brick.advance(Duration.ofMinutes(1));
    assertThat(brick.lockedBytes()).containsExactly(7L);
    brick.call(session, new Fop.Flush(FILE, holder));
    assertThat(brick.lockedBytes()).isEmpty();
  }

  @Test
  void aLockAdriftStaysWhileItsOwnerWaitsForAnother() throws IOException {
    WiredBrick brick = restartedWith(2, 1);
    Session session = brick.join("a");
    long holder = brick.open(session, FILE);
    brick.advance(Duration.ofMinutes(1));
    Session other = brick.join("b");
    brick.lock(other, FILE, brick.open(other, FILE), Flock.Type.WRITE, 9);
    brick.call(
        session,
        new Fop.Lk(
            FILE, holder, Flock.Command.WAIT, new Flock(Flock.Type.WRITE, 9, 1, 1, Bytes.EMPTY)));
    brick.call(session, new Fop.Release(FILE, brick.open(session, FILE), false));
    assertThat(brick.lockedBytes()).containsExactly(7L, 9L, 9L);
  }

  @Test
  void whenAllTwinsReturnALockEndsWithItsOwnDescriptor() throws IOException {
    WiredBrick brick = restartedWith(2, 1);
    Session session = brick.join("a");
    brick.open(session, FILE);
    brick.call(session, new Fop.Release(FILE, brick.open(session, FILE), false));
    assertThat(brick.lockedBytes()).isEmpty();
  }

  @Test
  void descriptorsKeepTheirLeaseIdsAcrossAGraphSwitch() throws IOException {
    var brick = new WiredBrick(journal, Map.of());
    List<LeaseId> ids = List.of(new LeaseId(0, 1), LeaseId.NONE, new LeaseId(0, 2));
    Session old = brick.join("a");
    ids.forEach(
        id -> brick.descriptors().add(brick.newDescriptor(old, FILE, OpenFlags.READ_WRITE, id)));
    assertThat(leaseIdOfAnOpen(brick, brick.connect("b", 1))).isEqualTo(LeaseId.NONE);
    Session next = brick.connect("a", 1);
    for (LeaseId id : ids) {
      assertThat(leaseIdOfAnOpen(brick, next)).isEqualTo(id);
    }
    assertThat(leaseIdOfAnOpen(brick, next)).isEqualTo(LeaseId.NONE);
  }

  @Test
  void aCreateWithoutFlagsIsExclusiveAndForWriting() throws IOException {
    var brick = new WiredBrick(journal, Map.of());
    brick.call(brick.join("a"), new Fop.Create(new Name(Gfid.ROOT, Bytes.utf8("f")), 0, 0644, 0));

    Call call = brick.slowWrites.getFirst().call();
    assertThat(call.fop())
        .isInstanceOfSatisfying(
            Fop.Create.class,
            create -> assertThat(OpenFlags.has(create.flags(), OpenFlags.EXCLUSIVE)).isTrue());
    assertThat(call.descriptor().flags() & OpenFlags.ACCESS_MODE).isEqualTo(OpenFlags.READ_WRITE);
    assertThat(call.descriptor().reopen()).isEqualTo(new Fop.Open(call.subject(), 0));
  }

  @Test
  void onlyWhatWasCreatedWithoutFlagsWritesAfterAGraphSwitch() throws IOException {
    var brick = new WiredBrick(journal, Map.of());
    Session old = brick.join("a");
    for (int flags : List.of(OpenFlags.READ_WRITE | Descriptor.FLAGLESS, OpenFlags.READ_ONLY)) {
      brick.descriptors().add(brick.newDescriptor(old, FILE, flags, LeaseId.NONE));
    }
    Session next = brick.connect("a", 1);
    assertThat(OpenFlags.writes(reopenWithoutFlags(brick, next).flags())).isTrue();
    assertThat(reopenWithoutFlags(brick, next).mayWrite()).isFalse();
  }

  @Test
  void aForgottenDescriptorWithoutFlagsMayWrite() throws IOException {
    var brick = new WiredBrick(journal, Map.of());
    assertThat(reopenWithoutFlags(brick, brick.join("a")).mayWrite()).isTrue();
  }

  private static Descriptor reopenWithoutFlags(WiredBrick brick, Session session) {
    return brick
        .descriptors()
        .find(brick.call(session, new Fop.Open(FILE, 0)).expect(Body.Opened.class).fd());
  }

  private static LeaseId leaseIdOfAnOpen(WiredBrick brick, Session session) {
    return brick.descriptors().find(brick.open(session, FILE)).leaseId();
  }
}
