package io.mortar.agent.journal;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.protocol.Bytes;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Queue;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SpareSegmentTest {
  private static final int OVER_HALF_A_SEGMENT = 100 << 10;

  @TempDir Path directory;
  private final Queue<Runnable> pool = new ArrayDeque<>();
  private final List<Bytes> appended = new ArrayList<>();
  private FrameLog log;

  @BeforeEach
  void fillTheFirstSegment() throws IOException {
    log = new FrameLog(directory, pool::add);
    append(OVER_HALF_A_SEGMENT);
    assertThat(pool).isEmpty();
    append(OVER_HALF_A_SEGMENT);
  }

  @AfterEach
  void everyFrameIsReadBack() throws IOException {
    List<Bytes> frames = new ArrayList<>();
    assertThat(new FrameLog(directory, pool::add).read(frames::add)).isTrue();
    assertThat(frames).isEqualTo(appended);
    log.close();
  }

  @Test
  void becomesTheNextSegment() throws IOException {
    pool.remove().run();
    Object inode = Files.getAttribute(spares().getFirst(), "unix:ino");

    append(OVER_HALF_A_SEGMENT);

    assertThat(Files.getAttribute(directory.resolve("0000000000000003.journal"), "unix:ino"))
        .isEqualTo(inode);
    assertThat(pool).hasSize(1);
  }

  @Test
  void isNotWaitedFor() throws IOException {
    append(OVER_HALF_A_SEGMENT);

    assertThat(pool).hasSize(1);
  }

  @Test
  void isPassedOverByAFrameThatIsLarger() throws IOException {
    pool.remove().run();

    append(1 << 20);

    assertThat(spares()).hasSize(1);
  }

  @Test
  void freesItsRoomWhenTheLogCloses() throws IOException {
    pool.remove().run();

    log.close();

    assertThat(spares()).isEmpty();
  }

  @Test
  void freesItsRoomIfTheLogClosedMeanwhile() throws IOException {
    log.close();

    pool.remove().run();

    assertThat(spares()).isEmpty();
  }

  @Test
  void ofAnEarlierRunGoesWithOldSegments() throws IOException {
    pool.remove().run();
    List<Path> own = spares();
    Files.createFile(directory.resolve("spare-1"));

    log.deleteUpTo(0);

    assertThat(spares()).isEqualTo(own);
  }

  private List<Path> spares() throws IOException {
    try (var files = Files.list(directory)) {
      return files.filter(file -> file.getFileName().toString().startsWith("spare")).toList();
    }
  }

  private void append(int bytes) throws IOException {
    byte[] frame = new byte[bytes];
    Arrays.fill(frame, (byte) (appended.size() + 1));
    appended.add(Bytes.wrap(frame));
    log.append(appended.getLast());
  }
}
