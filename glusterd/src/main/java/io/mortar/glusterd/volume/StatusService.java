package io.mortar.glusterd.volume;

import static java.util.Objects.requireNonNull;

import io.mortar.glusterd.cluster.Actor;
import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.Cluster;
import io.mortar.glusterd.cluster.ClusterLog;
import io.mortar.glusterd.cluster.Node;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.node.AgentLink;
import io.mortar.glusterd.node.Agents;
import io.mortar.glusterd.node.Answers;
import io.mortar.glusterd.option.BrickOptions;
import io.mortar.protocol.agent.AgentStatus;
import io.mortar.protocol.api.TaskStatus;
import io.mortar.protocol.api.VolumeStatus;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/** {@code volume status}: what the agents say of a volume's bricks. */
public final class StatusService {
  private final ClusterLog log;
  private final Agents agents;

  public StatusService(ClusterLog log, Agents agents) {
    this.log = log;
    this.agents = agents;
  }

  public VolumeStatus status(String name, List<TaskStatus> tasks) {
    Cluster cluster = log.current();
    Volume volume = cluster.volume(name).started();
    Answers<AgentStatus> answers = agents.onEach(cluster.nodes().keySet(), AgentLink::status);
    Set<String> members =
        volume.bricks().stream().map(volume::subvolume).collect(Collectors.toSet());
    List<String> relaying =
        answers.byNode().entrySet().stream()
            .flatMap(
                agent ->
                    agent.getValue().bricks().stream()
                        .filter(
                            brick ->
                                brick.volume().equals(name) && !members.contains(brick.subvolume()))
                        .map(brick -> cluster.node(agent.getKey()).host() + ":" + brick.path()))
            .toList();
    return new VolumeStatus(
        name,
        volume.bricks().stream().map(brick -> status(volume, brick, answers)).toList(),
        tasks,
        relaying,
        healers(cluster, volume, answers));
  }

  private static List<VolumeStatus.Healer> healers(
      Cluster cluster, Volume volume, Answers<AgentStatus> answers) {
    return volume.nodeIds().stream()
        .filter(_ -> volume.isReplicated() && BrickOptions.SELF_HEAL.isOn(volume.options()))
        .map(
            id -> {
              AgentStatus agent = answers.byNode().get(id);
              Node node = cluster.node(id);
              return new VolumeStatus.Healer(
                  Actor.nameOf(node), id, agent != null, agent == null ? 0 : agent.pid());
            })
        .toList();
  }

  /** Of those that are meant to serve. */
  static Optional<VolumeStatus.Brick> firstOffline(Volume volume, Answers<AgentStatus> answers) {
    return volume.bricks().stream()
        .filter(brick -> !brick.switchedOff())
        .map(brick -> status(volume, brick, answers))
        .filter(brick -> !brick.online())
        .findFirst();
  }

  private static VolumeStatus.Brick status(
      Volume volume, Brick brick, Answers<AgentStatus> answers) {
    if (brick.switchedOff()) {
      return offline(brick, "It is being reset. Finish with reset-brick and commit.");
    }
    AgentStatus agent = answers.byNode().get(brick.nodeId());
    if (agent == null) {
      return offline(brick, requireNonNull(answers.refusals().get(brick.nodeId())).getMessage());
    }
    return agent.bricks().stream()
        .filter(its -> its.subvolume().equals(volume.subvolume(brick)))
        .findFirst()
        .map(
            its ->
                new VolumeStatus.Brick(
                    brick.host(),
                    brick.path(),
                    brick.nodeId(),
                    its.online(),
                    brick.port(),
                    its.online() ? agent.pid() : 0,
                    its.problem(),
                    its.warnings()))
        .orElseGet(() -> offline(brick, "Its agent is still catching up. Ask again in a moment."));
  }

  private static VolumeStatus.Brick offline(Brick brick, String problem) {
    return new VolumeStatus.Brick(
        brick.host(), brick.path(), brick.nodeId(), false, brick.port(), 0, problem, List.of());
  }
}
