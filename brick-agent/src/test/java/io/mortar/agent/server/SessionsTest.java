package io.mortar.agent.server;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.stack.Descriptor;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Reply;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SessionsTest {
  private static final Gfid FILE = Gfid.random();

  @TempDir Path journal;

  private WiredBrick brick(String... options) throws IOException {
    return new WiredBrick(journal, options.length == 0 ? Map.of() : Map.of(options[0], options[1]));
  }

  private static long locked(WiredBrick brick, Session session) {
    long fd = brick.open(session, FILE);
    assertThat(brick.lock(session, FILE, fd, Flock.Type.WRITE, 7)).isTrue();
    return fd;
  }

  @Test
  void stateGoesWithTheLastConnection() throws IOException {
    WiredBrick brick = brick();
    Session a = brick.join("a");
    locked(brick, a);
    brick.sessions.end(a);
    brick.advance(Duration.ZERO);
    assertThat(brick.lockedBytes()).isEmpty();
    assertThat(brick.descriptors().files()).isEmpty();
    assertThat(brick.clients().all()).isEmpty();
  }

  @Test
  void lockOfDeadClientStaysUntilItsWriteHasLanded() throws IOException {
    WiredBrick brick = brick();
    Session a = brick.join("a");
    brick.call(a, new Fop.Write(FILE, locked(brick, a), 0, Bytes.utf8("late"), 0));
    brick.sessions.end(a);
    brick.advance(Duration.ofMinutes(1));
    assertThat(brick.lockedBytes()).containsExactly(7L);
    brick.slowWrites.getFirst().done().accept(Reply.OK);
    brick.advance(Duration.ZERO);
    assertThat(brick.lockedBytes()).isEmpty();
  }

  @Test
  void heldStateIsReclaimedByReopening() throws IOException {
    WiredBrick brick = brick("hold-time", "30");
    Session first = brick.join("a");
    long fd = locked(brick, first);
    brick.sessions.end(first);
    brick.advance(Duration.ofSeconds(29));
    assertThat(brick.open(brick.join("a"), FILE)).isEqualTo(fd);
    brick.advance(Duration.ofMinutes(5));
    assertThat(brick.lockedBytes()).containsExactly(7L);
  }

  @Test
  void afterRestartOnlyThoseWhoReturnKeepTheirLocks() throws IOException {
    WiredBrick before = brick();
    long fd = locked(before, before.join("returns"));
    Session away = before.join("away");
    before.lock(away, FILE, before.open(away, FILE), Flock.Type.WRITE, 9);

    WiredBrick after = brick();
    assertThat(after.open(after.join("returns"), FILE)).isEqualTo(fd);
    after.advance(Duration.ofSeconds(44));
    assertThat(after.lockedBytes()).containsExactly(7L, 9L);
    after.advance(Duration.ofSeconds(2));
    assertThat(after.lockedBytes()).containsExactly(7L);
  }

  @Test
  void clientThatReturnsAndThenDiesIsNotWaitedFor() throws IOException {
    WiredBrick before = brick();
    locked(before, before.join("a"));

    WiredBrick after = brick();
    after.sessions.end(after.join("a"));
    after.advance(Duration.ZERO);
    assertThat(after.lockedBytes()).isEmpty();
  }

  @Test
  void releaseThatMustBeRepeatedSurvivesARestart() throws IOException {
    WiredBrick before = brick();
    Session a = before.join("a");
    Descriptor descriptor = before.descriptors().find(before.open(a, FILE));
    before.call(a, descriptor.release());
    before.sessions.releaseLater(descriptor);
    assertThat(brick().descriptors().files()).containsExactly(FILE);
    before.advance(Duration.ofSeconds(1));
    assertThat(before.descriptors().files()).isEmpty();
  }

  @Test
  void evictionIgnoresTheHoldTime() throws IOException {
    WiredBrick brick = brick("hold-time", "600");
    locked(brick, brick.join("a"));
    CompletableFuture<Boolean> evicted = brick.sessions.evict("a");
    brick.advance(Duration.ZERO);
    assertThat(evicted).isCompletedWithValue(true);
    assertThat(brick.lockedBytes()).isEmpty();
    assertThat(brick.sessions.evict("unknown")).isCompletedWithValue(false);
  }

  @Test
  void descriptorServesOnlyItsClientAndItsFile() throws IOException {
    WiredBrick brick = brick();
    Session a = brick.join("a");
    long fd = brick.open(a, FILE);
    assertThat(brick.call(brick.join("b"), new Fop.Stat(FILE, fd)).errno()).isEqualTo(Errno.EBADF);
    assertThat(brick.call(a, new Fop.Stat(Gfid.random(), fd)).errno()).isEqualTo(Errno.EBADF);
    assertThat(brick.call(a, new Fop.Stat(FILE, fd)).ok()).isTrue();
  }

  @Test
  void descriptorCapStopsOnlyThatClient() throws IOException {
    WiredBrick brick = brick("descriptors-per-client", "1");
    Session a = brick.join("a");
    brick.open(a, FILE);
    assertThat(brick.call(a, new Fop.Open(FILE, 0)).errno()).isEqualTo(Errno.EMFILE);
    assertThat(brick.call(brick.join("b"), new Fop.Open(FILE, 0)).ok()).isTrue();
  }
}
