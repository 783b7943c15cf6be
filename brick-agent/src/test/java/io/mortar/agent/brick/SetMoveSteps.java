package io.mortar.agent.brick;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.agent.SetStep;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;

/**
 * The daemon's part in moving files from a {@link LiveVolume}'s first set to its second, phase by
 * phase.
 */
public record SetMoveSteps(LiveVolume volume, long id, List<Gfid> files) {
  public SetMoveSteps(LiveVolume volume, Gfid file) {
    this(volume, ThreadLocalRandom.current().nextLong(), List.of(file));
  }

  public SetStep ask(int source, SetStep.Phase phase) {
    Brick brick = volume.brick(source);
    String target = LiveVolume.subvolume(source + volume.setOf(source).size());
    var order = new AgentRequest.Move("v", brick.subvolume(), target, files, true, false);
    return brick
        .mover()
        .moveReplica(
            brick.parts().volume().peer(target).orElseThrow(),
            new AgentRequest.MoveReplica(order, id, LiveVolume.subvolume(0), phase));
  }

  public void askAll(SetStep.Phase... phases) {
    for (SetStep.Phase phase : phases) {
      volume.setOf(0).replicas().forEach(source -> ask(source, phase));
    }
  }

  public void prepare() {
    askAll(SetStep.Phase.COPY);
    freeze();
  }

  private void freeze() {
    askAll(SetStep.Phase.CATCH_UP, SetStep.Phase.ANNOUNCE);
    for (int source : volume.setOf(0).replicas()) {
      assertThat(ask(source, SetStep.Phase.PREPARE).ready()).hasSameSizeAs(files);
    }
  }

  public void decide() {
    assertThat(ask(0, SetStep.Phase.DECIDE)).isEqualTo(SetStep.NOTHING);
  }

  public void run() {
    askAll(SetStep.Phase.COPY);
    switchOver();
  }

  public void switchOver() {
    freeze();
    decide();
    askAll(SetStep.Phase.CONCLUDE, SetStep.Phase.END, SetStep.Phase.FORGET);
  }
}
