package io.mortar.agent.heal;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.protocol.Gfid;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;

class RetriesTest {
  private static final Set<Gfid> FILES = Set.of(Gfid.ROOT);

  private final Retries retries = new Retries();

  @Test
  void waitsTwiceAsLongEachTimeUpToTheLimit() {
    for (long wait : List.of(1000L, 2000L, 3000L, 3000L)) {
      retries.failed(Gfid.ROOT, Outcome.FAILED, 0, Duration.ofSeconds(3));
      assertThat(retries.due(FILES, wait - 1)).isEmpty();
      assertThat(retries.due(FILES, wait)).containsExactly(Gfid.ROOT);
    }
  }

  @Test
  void aFileThatLeftTheIndexStartsAfresh() {
    retries.failed(Gfid.ROOT, Outcome.SPLIT_BRAIN, 0, Duration.ofSeconds(3));
    retries.due(Set.of(), 0);
    assertThat(retries.due(FILES, 0)).containsExactly(Gfid.ROOT);
  }
}
