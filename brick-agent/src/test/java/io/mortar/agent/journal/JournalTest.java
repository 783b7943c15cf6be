package io.mortar.agent.journal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.mortar.agent.server.WiredBrick;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Flock;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class JournalTest {
  private static final Gfid FILE = Gfid.random();

  @TempDir Path state;

  private WiredBrick restart() throws IOException {
    return new WiredBrick(state, Map.of());
  }

  private WiredBrick withLocksAt(long... starts) throws IOException {
    WiredBrick brick = restart();
    Session session = brick.join("a");
    long fd = brick.open(session, FILE);
    for (long start : starts) {
      brick.lock(session, FILE, fd, Flock.Type.WRITE, start);
    }
    return brick;
  }

  private List<Path> segments() throws IOException {
    try (Stream<Path> files = Files.list(state.resolve("journal"))) {
      return files.sorted().toList();
    }
  }

  @Test
  void stateSurvivesManyRestarts() throws IOException {
    withLocksAt(1, 5);
    restart();
    WiredBrick third = restart();
    assertThat(third.whole).isTrue();
    assertThat(third.lockedBytes()).containsExactly(1L, 5L);
  }

  @Test
  void clientThatLeftDoesNotComeBack() throws IOException {
    WiredBrick brick = withLocksAt(1);
    brick.sessions.end(brick.clients().find("a").bestSession());
    assertThat(restart().lockedBytes()).isEmpty();
  }

  @Test
  void churnIsCompactedAway() throws IOException {
    WiredBrick brick = withLocksAt(1);
    Session session = brick.clients().find("a").bestSession();
    long fd = brick.open(session, FILE);
    for (int turn = 0; turn < 200_001; turn++) {
      brick.lock(session, FILE, fd, turn % 2 == 0 ? Flock.Type.WRITE : Flock.Type.UNLOCK, 9);
      brick.advance(Duration.ZERO);
    }
    assertThat(segments().stream().mapToLong(file -> file.toFile().length()).sum())
        .isLessThan(10 << 20);
    assertThat(restart().lockedBytes()).containsExactly(1L, 9L);
  }

  @Test
  void damagedTailKeepsWhatCameBeforeAndSaysSo() throws IOException {
    withLocksAt(1, 5).log.stop();
    Path segment = segments().getLast();
    byte[] content = Files.readAllBytes(segment);
    int last = content.length - 1;
    while (content[last] == 0) {
      last--;
    }
    content[last] ^= 1;
    Files.write(segment, content);

    WiredBrick brick = restart();
    assertThat(brick.whole).isFalse();
    assertThat(brick.lockedBytes()).containsExactly(1L);
    assertThat(restart().whole).as("until a grace period has passed").isFalse();
    restart().log.trustAgain();
    assertThat(restart().whole).isTrue();
  }

  @Test
  void journalThatCannotBeWrittenIsReportedAndWrittenAnew() throws IOException {
    WiredBrick brick = restart();
    Files.delete(state.resolve("journal"));
    Session session = brick.join("a");
    assertThat(brick.lock(session, FILE, brick.open(session, FILE), Flock.Type.WRITE, 3)).isTrue();
    assertThat(brick.log.problem())
        .hasValueSatisfying(problem -> assertThat(problem).contains("would not survive a restart"));

    assertThat(new BootMark(state.resolve("boot-id")).machineCrashed())
        .as("a restart now needs grace")
        .isTrue();

    Files.createDirectory(state.resolve("journal"));
    brick.advance(Duration.ofSeconds(5));
    assertThat(brick.log.problem()).isEmpty();
    WiredBrick restarted = restart();
    assertThat(restarted.whole).isTrue();
    assertThat(restarted.lockedBytes()).containsExactly(3L);
  }

  @Test
  void journalIsWrittenAnewAtOnceAfterAFirstFailure() throws IOException {
    WiredBrick brick = restart();
    Files.createDirectory(state.resolve("journal/draft"));
    Session session = brick.join("a");
    brick.lock(session, FILE, brick.open(session, FILE), Flock.Type.WRITE, 3);
    assertThat(brick.log.problem()).isPresent();

    brick.advance(Duration.ZERO);

    assertThat(brick.log.problem()).isEmpty();
    assertThat(restart().lockedBytes()).containsExactly(3L);
  }

  @Test
  void recordThatMakesNoSenseIsRefusedWithAWayOut() throws IOException {
    try (var log = new FrameLog(state.resolve("journal"), Runnable::run)) {
      log.append(Bytes.utf8("what"));
    }
    Path segment = segments().getLast();
    assertThatThrownBy(this::restart).hasMessageContainingAll(segment.toString(), "empty the file");

    Files.write(segment, new byte[0]);

    assertThat(restart().whole).isFalse();
  }

  @Test
  void newerFormatIsRefusedUntouched() throws IOException {
    withLocksAt(1).log.stop();
    Path segment = segments().getLast();
    byte[] content = Files.readAllBytes(segment);
    ByteBuffer.wrap(content).putInt(4, ~3 << 16 | 3);
    Files.write(segment, content);
    assertThatThrownBy(this::restart).hasMessageContaining("newer Mortar");
    assertThat(segment).hasBinaryContent(content);
  }

  @Test
  void onlyAnotherBootCountsAsMachineCrash() throws IOException {
    var mark = new BootMark(state.resolve("boot-id"));
    mark.markRunning();
    assertThat(mark.machineCrashed()).isFalse();
    Files.writeString(mark.file(), UUID.randomUUID() + "\n");
    assertThat(mark.machineCrashed()).isTrue();
    mark.markClean();
    assertThat(mark.machineCrashed()).isFalse();
  }
}
