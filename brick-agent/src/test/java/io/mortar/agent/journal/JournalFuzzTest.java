package io.mortar.agent.journal;

import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import io.mortar.agent.server.WiredBrick;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.xdr.XdrException;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.provider.MethodSource;

class JournalFuzzTest {
  private static final Gfid FILE = new Gfid(1, 2);

  @TempDir static Path state;

  static Stream<byte[]> segmentSeeds() throws IOException {
    Path file = state.resolve("seed");
    Bytes frame = Bytes.utf8("some content");
    try (Segment segment = Segment.create(file, 64, frame)) {
      segment.append(frame);
      segment.append(frame);
      byte[] open = Files.readAllBytes(file);
      segment.markContinued();
      return Stream.of(open, Files.readAllBytes(file));
    }
  }

  @MethodSource("segmentSeeds")
  @FuzzTest
  void segment(byte[] content) throws IOException {
    Path file = Files.write(state.resolve("segment"), content);
    List<Bytes> frames = new ArrayList<>();
    try {
      Segment.read(file, frames::add);
    } catch (IOException refusal) {
      assertThat(refusal).hasMessageContaining("newer Mortar");
    }
    assertThat(frames.stream().mapToInt(Segment::bytesFor).sum())
        .isLessThanOrEqualTo(content.length);
  }

  static Stream<byte[]> recordSeeds() throws IOException {
    Path seed = Files.createTempDirectory(state, "seed");
    var brick = new WiredBrick(seed, Map.of());
    for (String client : List.of("a", "b")) {
      Session session = brick.join(client);
      long fd = brick.open(session, FILE);
      brick.lock(session, FILE, fd, Flock.Type.READ, 1);
      brick.lock(session, FILE, fd, Flock.Type.UNLOCK, 1);
      brick.lock(session, FILE, fd, Flock.Type.READ, 5);
      assertThat(brick.lease(session, FILE)).isTrue();
      brick.call(session, new Fop.Release(FILE, brick.open(session, FILE), false));
    }
    byte[] changes = framesOf(seed);
    brick.log.snapshot(FILE);
    brick.sessions.end(brick.clients().find("a").bestSession());
    return Stream.of(changes, framesOf(seed));
  }

  /** The input is a series of frames, which get right checksums so that they reach the layers. */
  @MethodSource("recordSeeds")
  @FuzzTest
  void records(byte[] frames) throws IOException {
    try (var log = new FrameLog(state.resolve("journal"), Runnable::run)) {
      log.deleteUpTo(log.cut());
      for (var in = new XdrReader(Bytes.wrap(frames)); in.remaining() > 0; ) {
        log.append(in.opaque());
      }
    } catch (XdrException _) {
      // The frames so far are the journal.
    }
    WiredBrick first;
    try {
      first = new WiredBrick(state, Map.of());
    } catch (IOException refusal) {
      assertThat(refusal).hasMessageContaining("has a record that this Mortar cannot read");
      return;
    }
    first.log.stop();
    var second = new WiredBrick(state, Map.of());
    second.log.stop();
    assertThat(second.lockedBytes()).isEqualTo(first.lockedBytes());
  }

  private static byte[] framesOf(Path brickState) throws IOException {
    List<Bytes> frames = new ArrayList<>();
    new FrameLog(brickState.resolve("journal"), Runnable::run).read(frames::add);
    return XdrWriter.encode(out -> frames.forEach(out::opaque)).array();
  }
}
