package io.mortar.agent.move;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.posix.TestBrick;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DecisionsTest {
  private static final List<Gfid> FILES = List.of(Gfid.random());

  @Test
  void aBrickThatHasTestifiedNoLongerBelievesTheOldLeader(@TempDir Path directory)
      throws IOException {
    assertThat(new Decisions(new MoveLog(new MoveDirectory(directory))).testimony(1, FILES))
        .containsOnlyKeys(FILES);
    var restarted = new Decisions(new MoveLog(new MoveDirectory(directory)));
    assertThat(TestBrick.errnoOf(() -> restarted.learn(1, FILES))).isEqualTo(Errno.EAGAIN);
    assertThat(restarted.testimony(1, FILES)).containsOnlyKeys(FILES);
  }

  @Test
  void onlyTheBrickThatLedAMoveSaysThatItsFilesStay(@TempDir Path directory) throws IOException {
    new Decisions(new MoveLog(new MoveDirectory(directory))).lead(1);
    var restarted = new Decisions(new MoveLog(new MoveDirectory(directory)));
    assertThat(restarted.ruling(1, FILES).values()).containsExactly(Errno.EAGAIN);
    assertThat(restarted.ruling(2, FILES).values()).containsExactly(Decisions.NOT_LED);
    assertThat(restarted.decide(1, FILES)).isFalse();
  }
}
