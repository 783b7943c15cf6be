package io.mortar.agent.journal;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.protocol.Bytes;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Whatever happens to a segment, all frames before the damage are read, and a loss is noticed. */
class TornJournalTest {
  private static final List<Bytes> FRAMES =
      Stream.of("one.", "frame two...", "last\0\0\0\0").map(Bytes::utf8).toList();
  private static final int HEADER_BYTES = 8;

  @TempDir Path directory;
  private Path file;
  private byte[] whole;

  private record Found(List<Bytes> frames, boolean whole) {}

  @BeforeEach
  void write() throws IOException {
    file = directory.resolve("0000000000000001.journal");
    try (Segment segment = Segment.create(file, 96, FRAMES.getFirst())) {
      FRAMES.forEach(segment::append);
    }
    whole = Files.readAllBytes(file);
  }

  @Test
  void cutAtEveryOffset() throws IOException {
    for (int length = 0; length <= whole.length; length++) {
      assertThat(read(Arrays.copyOf(whole, length)))
          .as("cut at %d", length)
          .isEqualTo(
              new Found(framesBefore(length), length >= endOf(FRAMES.size()) + Integer.BYTES));
    }
  }

  @Test
  void garbledAtEveryOffset() throws IOException {
    for (int at = 0; at < whole.length; at++) {
      for (int bits :
          new int[] {1, 2, 4, 8, 16, 32, 64, 128, 255, whole[at] == 0 ? 3 : whole[at]}) {
        byte[] garbled = whole.clone();
        garbled[at] ^= (byte) bits;

        assertThat(read(garbled))
            .as("bits %d at %d", bits, at)
            .isEqualTo(new Found(framesBefore(at), false));
      }
    }
  }

  @Test
  void frameThatAKillLeftUnfinishedIsNoDamage() throws IOException {
    int start = endOf(2);
    for (int written = start + Integer.BYTES; written <= endOf(3); written++) {
      byte[] killed = Arrays.copyOf(Arrays.copyOf(whole, written), whole.length);
      ByteBuffer.wrap(killed).putInt(start, FRAMES.getLast().length() ^ 0x95a36c5d);

      assertThat(read(killed)).isEqualTo(new Found(FRAMES.subList(0, 2), true));
    }
  }

  @Test
  void firstVersionMayEndWithItsLastFrame() throws IOException {
    byte[] old = Arrays.copyOf(whole, endOf(3));
    ByteBuffer.wrap(old).putInt(4, 1);

    assertThat(read(old)).isEqualTo(new Found(FRAMES, true));
  }

  @Test
  void missingSegmentIsNoticed() throws IOException {
    try (var log = new FrameLog(directory, Runnable::run)) {
      log.append(FRAMES.getFirst());
      log.cut();
      log.append(FRAMES.getLast());
    }
    assertThat(read(whole).whole()).isTrue();

    Path second = directory.resolve("0000000000000002.journal");
    Path aside = Files.move(second, directory.resolve("aside.journal"));
    assertThat(read(whole)).isEqualTo(new Found(FRAMES, false));

    Files.move(aside, second);
    Files.delete(directory.resolve("0000000000000003.journal"));
    assertThat(read(whole).whole()).isFalse();
  }

  private Found read(byte[] content) throws IOException {
    Files.write(file, content);
    List<Bytes> frames = new ArrayList<>();
    return new Found(frames, new FrameLog(directory, Runnable::run).read(frames::add));
  }

  private static List<Bytes> framesBefore(int offset) {
    return IntStream.range(0, FRAMES.size())
        .filter(i -> endOf(i + 1) <= offset)
        .mapToObj(FRAMES::get)
        .toList();
  }

  private static int endOf(int frames) {
    return HEADER_BYTES + FRAMES.stream().limit(frames).mapToInt(Segment::bytesFor).sum();
  }
}
