package io.mortar.glusterd.rebalance;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.protocol.api.TaskStatus.State;
import io.mortar.protocol.api.Tasks;
import io.mortar.protocol.api.VolumeInfo;
import java.util.List;
import java.util.UUID;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class TaskRulesTest {
  private static final Volume VOLUME =
      Volume.empty("v", new UUID(0, 1))
          .in(VolumeInfo.State.STARTED)
          .withBricks(
              IntStream.range(0, 3)
                  .mapToObj(n -> new Brick(n, new UUID(0, 0), "h", "/" + n, "/" + n, n))
                  .toList());

  private static Volume start(Volume volume, String... leaving) {
    return TaskRules.start(
        volume,
        TaskRules.describe(
            volume,
            leaving.length > 0,
            new Tasks.Start(List.of(leaving), null, false, false),
            UUID.randomUUID()));
  }

  private static Volume in(State state, Volume volume) {
    return volume.withTask(volume.task().in(state));
  }

  @Test
  void aCommitNeedsAnEndedDrainOfJustThoseBricks() {
    Volume draining = start(VOLUME, "h:/0", "h:/1");
    List<String> both = List.of("h:/1", "h:/0");
    assertThatThrownBy(() -> TaskRules.commit(VOLUME, both, false))
        .hasMessageContaining("is not decommissioned");
    assertThatThrownBy(() -> TaskRules.commit(draining, both, false))
        .hasMessageContaining("in progress");
    assertThatThrownBy(() -> TaskRules.commit(in(State.STOPPED, draining), both, false))
        .hasMessageContaining("is not decommissioned");
    assertThatThrownBy(
            () -> TaskRules.commit(in(State.COMPLETED, draining), List.of("h:/0"), false))
        .hasMessageContaining("h:/0 h:/1");

    Volume committed = TaskRules.commit(in(State.COMPLETED, draining), both, false);

    assertThat(committed.bricks()).containsExactly(VOLUME.brick(2));
    assertThat(committed.task()).isNull();
  }

  @Test
  void forceEndsItsOwnDrainButNoOtherTaskAndLeavesABrick() {
    assertThat(TaskRules.commit(start(VOLUME, "h:/0"), List.of("h:/0"), true).task()).isNull();
    assertThatThrownBy(() -> TaskRules.commit(start(VOLUME, "h:/0"), List.of("h:/1"), true))
        .hasMessageContaining("not committed");
    assertThatThrownBy(() -> TaskRules.commit(start(VOLUME), List.of("h:/1"), true))
        .hasMessageContaining("in progress");
    assertThatThrownBy(() -> TaskRules.commit(VOLUME, List.of("h:/0", "h:/1", "h:/2"), true))
        .hasMessageContaining("Deleting all the bricks");
  }

  @Test
  void anUncommittedDrainAllowsOnlyItselfToStart() {
    Volume drained = in(State.COMPLETED, start(VOLUME, "h:/0"));
    assertThatThrownBy(() -> start(drained)).hasMessageContaining("not committed");
    assertThat(start(drained, "h:/0").task().state()).isEqualTo(State.RUNNING);
    assertThat(start(drained.withTask(TaskRules.stop(drained.task()))).leaving()).isEmpty();
  }

  @Test
  void aDrainIsFoundByAnyOfItsBricks() {
    Volume draining = start(VOLUME, "h:/0", "h:/1");
    assertThat(TaskRules.find(draining, true, List.of("h:/1"))).isEqualTo(draining.task());
    assertThatThrownBy(() -> TaskRules.find(draining, true, List.of("h:/2")))
        .hasMessageContaining("not being removed");
    assertThatThrownBy(() -> TaskRules.find(draining, false, null))
        .hasMessageContaining("Rebalance not started");
  }
}
