package io.mortar.glusterd.monitor;

import io.mortar.glusterd.cluster.ClusterLog;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.node.Agents;
import io.mortar.glusterd.rebalance.TaskService;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.agent.BrickCounters;
import io.mortar.protocol.api.Monitoring;
import io.mortar.protocol.api.TaskStatus;
import java.util.Collection;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** Collects the bricks' counters. */
public final class Counters {
  private final ClusterLog log;
  private final Agents agents;
  private final TaskService tasks;

  Counters(ClusterLog log, Agents agents, TaskService tasks) {
    this.log = log;
    this.agents = agents;
    this.tasks = tasks;
  }

  public Monitoring.Counters of(String name) {
    Volume volume = log.current().volume(name).started();
    return describe(volume, poll(volume.nodeIds(), List.of(volume)));
  }

  Poll<BrickCounters> poll(Collection<UUID> nodes, List<Volume> volumes) {
    return Poll.of(
        agents,
        nodes,
        volumes,
        (link, subvolumes) -> link.askBriefly(new AgentRequest.Measure(subvolumes)).bySubvolume());
  }

  Monitoring.Counters describe(Volume volume, Poll<BrickCounters> poll) {
    return new Monitoring.Counters(
        volume.name(),
        poll.rows(volume, Monitoring.Counted::new),
        poll.offline(volume),
        latestTask(volume));
  }

  private @Nullable TaskStatus latestTask(Volume volume) {
    try {
      return tasks.statuses(volume.name()).stream().findFirst().orElse(null);
    } catch (Refusal _) {
      // The volume was deleted just now, or the store has failed; the bricks' figures still stand.
      return null;
    }
  }
}
