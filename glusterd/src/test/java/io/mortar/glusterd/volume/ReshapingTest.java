package io.mortar.glusterd.volume;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.Replication;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.AgentRequest.Blamed;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ReshapingTest {
  private static final Replication TWO = new Replication(2, 0);
  private static final Replication ARBITRATED = new Replication(3, 1);

  private static List<Brick> bricks(int... numbers) {
    return IntStream.of(numbers)
        .mapToObj(n -> new Brick(n, new UUID(0, n), "h", "/" + n, "/" + n, n))
        .toList();
  }

  private static Volume volume(Replication replication, int... numbers) {
    return Volume.empty("v", new UUID(1, 1))
        .withBricks(replication, List.of())
        .withNewSets(bricks(numbers));
  }

  private static List<String> sets(Volume volume) {
    return volume.sets().stream()
        .map(set -> set.name() + set.bricks().stream().map(Brick::number).toList())
        .toList();
  }

  private static Volume lowered(Volume volume, Replication wanted, int... numbers) {
    return Reshaping.lowered(
        volume, wanted, IntStream.of(numbers).mapToObj(volume::brick).toList());
  }

  private static Blamed blamed(int file, String subvolume, boolean subtree) {
    return new Blamed(new Gfid(1, file), "/" + file, subvolume, subtree);
  }

  @Test
  void raisingTheCountPutsNewBricksAtTheEndOfEachSet() {
    Volume raised =
        Reshaping.raised(volume(Replication.NONE, 0, 4), ARBITRATED, bricks(5, 6, 7, 8));

    assertThat(sets(raised)).containsExactly("v-replicate-0[0, 5, 6]", "v-replicate-1[4, 7, 8]");
    assertThat(raised.bricks().stream().filter(raised::isArbiter).map(Brick::number))
        .containsExactly(6, 8);
  }

  @Test
  void aSetKeepsItsNameWhileItsBricksAndOtherSetsChange() {
    Volume both = volume(TWO, 0, 1, 2, 3);
    Volume second = both.withBricks(both.bricks().subList(2, 4));
    Volume changed = lowered(Reshaping.raised(second, new Replication(3, 0), bricks(4)), TWO, 2);

    assertThat(sets(changed.withNewSets(bricks(5, 6))))
        .containsExactly("v-replicate-1[3, 4]", "v-replicate-2[5, 6]");
    assertThat(sets(lowered(changed, Replication.NONE, 4))).containsExactly("v-client-3[3]");
  }

  @Test
  void countsThatDoNotFitTheSetsAreRefused() {
    Volume volume = volume(ARBITRATED, 0, 1, 2, 3, 4, 5);

    assertThatThrownBy(() -> lowered(volume, TWO, 1, 2))
        .hasMessageContaining("takes 1 from each set");
    assertThatThrownBy(() -> lowered(volume, TWO, 2, 4)).hasMessageContaining("h:/5 is an arbiter");
    assertThatThrownBy(() -> Reshaping.checkRaise(volume, TWO, 2))
        .hasMessageContaining("remove-brick");
    assertThatThrownBy(() -> Reshaping.checkRaise(volume(TWO, 0, 1, 2, 3), ARBITRATED, 1))
        .hasMessageContaining("takes 2 more, not 1");
  }

  @Test
  void aFileIsEndangeredOnlyIfEveryBrickThatStaysMayLackIt() {
    Set<String> staying = Set.of("a", "b");

    assertThat(Reshaping.endangered(staying, List.of(blamed(1, "a", false), blamed(2, "b", false))))
        .isEmpty();
    assertThat(Reshaping.endangered(staying, List.of(blamed(1, "a", false), blamed(1, "b", false))))
        .contains("/1");
    assertThat(Reshaping.endangered(staying, List.of(blamed(1, "a", true), blamed(2, "b", false))))
        .contains("/2");
  }
}
