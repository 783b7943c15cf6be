package io.mortar.agent.heal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.api.Heals;
import io.mortar.protocol.fop.Iatt;
import java.time.Instant;
import java.util.Map;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;

class ChoiceTest {
  private static final Choice BIGGER = new Choice(Heals.Policy.BIGGER_FILE, -1);
  private static final Choice LATEST = new Choice(Heals.Policy.LATEST_MTIME, -1);

  private static Iatt file(long size, long mtime) {
    return new Iatt(
        Gfid.ROOT,
        Iatt.REGULAR,
        1,
        0,
        0,
        size,
        0,
        0,
        0,
        0,
        Instant.EPOCH,
        Instant.ofEpochSecond(mtime),
        Instant.EPOCH);
  }

  @Test
  void picksByItsOwnMeasureEvenIfTwoReplicasHaveThatCopy() {
    var copies = new TreeMap<>(Map.of(0, file(1, 9), 1, file(5, 2), 2, file(5, 2)));
    assertThat(BIGGER.among(copies)).isEqualTo(1);
    assertThat(LATEST.among(copies)).isZero();
  }

  @Test
  void refusesATieBetweenCopiesThatMayDiffer() {
    assertThatThrownBy(() -> BIGGER.among(Map.of(0, file(5, 1), 1, file(5, 2), 2, file(1, 3))))
        .hasMessageContaining("No bigger file");
    assertThatThrownBy(() -> LATEST.among(Map.of(0, file(5, 1), 1, file(5, 1))))
        .hasMessageContaining("No difference in mtime");
  }

  @Test
  void refusesToMeasureADirectoryOrToTakeABrickWithoutACopy() {
    var copies = Map.of(0, file(1, 1), 1, file(2, 2).withMode(Iatt.DIRECTORY));
    assertThatThrownBy(() -> BIGGER.among(copies)).hasMessageContaining("source-brick");
    assertThatThrownBy(() -> new Choice(Heals.Policy.SOURCE_BRICK, 2).among(copies))
        .hasMessageContaining("no copy");
  }
}
