package io.mortar.glusterd.volfile;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.Cluster;
import io.mortar.glusterd.cluster.Task;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.option.RebalanceOptions;
import io.mortar.protocol.agent.DesiredState;
import io.mortar.protocol.api.TaskStatus;

/** The configuration in the form that agents apply. */
public final class DesiredStates {
  private DesiredStates() {}

  public static DesiredState of(Cluster cluster) {
    return new DesiredState(
        cluster.revision(),
        cluster.volumes().values().stream().map(volume -> of(cluster, volume)).toList());
  }

  private static DesiredState.Volume of(Cluster cluster, Volume volume) {
    Task task = volume.task();
    return new DesiredState.Volume(
        volume.name(),
        volume.id(),
        volume.isStarted(),
        ClientVolfile.of(cluster, volume),
        volume.bricks().stream().map(brick -> of(volume, brick)).toList(),
        volume.fencedClients(),
        volume.sealed().stream().map(volume::subvolume).toList(),
        new DesiredState.Pace(
            task != null && task.state() == TaskStatus.State.RUNNING,
            RebalanceOptions.BYTES_PER_SECOND.number(volume.options())));
  }

  private static DesiredState.Brick of(Volume volume, Brick brick) {
    return new DesiredState.Brick(
        volume.subvolume(brick),
        ClientVolfile.linkName(volume, brick),
        brick.nodeId(),
        brick.host(),
        brick.realPath(),
        brick.port(),
        BrickVolfile.of(volume, brick),
        volume.isReplicated() ? volume.setOf(brick).name() : null,
        volume.isArbiter(brick),
        brick.switchedOff());
  }
}
