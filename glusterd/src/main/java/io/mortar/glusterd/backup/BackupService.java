package io.mortar.glusterd.backup;

import static java.util.Objects.requireNonNull;

import io.mortar.glusterd.cluster.Change;
import io.mortar.glusterd.cluster.Cluster;
import io.mortar.glusterd.cluster.ClusterLog;
import io.mortar.glusterd.cluster.Differences;
import io.mortar.glusterd.cluster.Node;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.node.Agents;
import io.mortar.glusterd.node.Pool;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.StateFiles;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.agent.DesiredState;
import io.mortar.protocol.api.Backup;
import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import java.util.stream.Collectors;

/** Takes backups of the store and restores them, while the cluster runs. */
public final class BackupService {
  private final ClusterLog log;
  private final Agents agents;
  private final Pool pool;
  private final StateFiles files;
  private final String clusterToken;

  public BackupService(
      ClusterLog log, Agents agents, Pool pool, StateFiles files, String clusterToken) {
    this.log = log;
    this.agents = agents;
    this.pool = pool;
    this.files = files;
    this.clusterToken = clusterToken;
  }

  public Backup take() {
    return Backups.of(log.current(), System.currentTimeMillis(), clusterToken, log.history().all());
  }

  public synchronized Backup.Restored restore(Backup.Restore request) {
    Cluster backup = Backups.read(request.backup());
    if (!request.backup().clusterToken().equals(clusterToken)) {
      return takeToken(request);
    }
    agents.discover();
    DesiredState served = newestServed(backup, request.force());
    AtomicReference<Backup.Restored> outcome = new AtomicReference<>();
    log.commit(
        current -> {
          current.volumes().values().forEach(Volume::idle);
          var plan = new RestorePlan(current, backup, served);
          outcome.set(new Backup.Restored(changes(current, plan.command()), plan.notes(), false));
          return request.dryRun() ? List.of() : plan.command();
        });
    Backup.Restored planned = requireNonNull(outcome.get());
    if (request.dryRun()) {
      return planned;
    }
    log.history().prepend(request.backup().history());
    log.history()
        .note(
            null, "restored the backup of " + Instant.ofEpochMilli(request.backup().timeMillis()));
    List<String> notes = new ArrayList<>(planned.notes());
    agents.converge().forEach(behind -> notes.add(behind.detail()));
    return new Backup.Restored(planned.changes(), notes, false);
  }

  /**
   * For a store that may have missed changes: the command that gives it the bricks and volumes that
   * the agents within reach serve. It has none if no agent is ahead.
   */
  public Function<Cluster, List<Change>> catchingUp() {
    DesiredState served = newestServed(log.current(), true);
    Set<UUID> live =
        served.volumes().stream().map(DesiredState.Volume::id).collect(Collectors.toSet());
    return current -> {
      if (served.revision() <= current.revision()) {
        return List.of();
      }
      List<Change> command = new ArrayList<>();
      Map<String, Volume> kept = new HashMap<>(current.volumes());
      for (Volume volume : current.volumes().values()) {
        if (!live.contains(volume.id())) {
          kept.remove(volume.name());
          command.add(new Change.DeleteVolume(volume.name()));
        }
      }
      var pruned = new Cluster(current.revision(), current.nodes(), kept);
      command.addAll(new RestorePlan(pruned, pruned, served).command());
      return command;
    };
  }

  /** Only a daemon that has nothing yet may become the backup's cluster. */
  private Backup.Restored takeToken(Backup.Restore request) {
    Cluster current = log.current();
    if (!current.volumes().isEmpty()
        || current.nodes().values().stream().anyMatch(node -> !node.local())) {
      throw Refusal.conflict(
          "OTHER_CLUSTER",
          "The backup is of another cluster: its cluster token differs.",
          "Restore it into a new state directory.");
    }
    try {
      if (!request.dryRun()) {
        StateFiles.replace(
            files.clusterToken(), Bytes.utf8(request.backup().clusterToken() + "\n").array());
      }
    } catch (IOException e) {
      throw Refusal.unavailable(
          "STORE_FAILED",
          "Cannot write " + files.clusterToken() + ": " + e.getMessage(),
          "Check that its disk works and has room.");
    }
    return new Backup.Restored(List.of("pool: took the backup's cluster token"), List.of(), true);
  }

  /** The daemon's own node counts by its present address, and any other by the backup's. */
  private DesiredState newestServed(Cluster backup, boolean force) {
    Cluster current = log.current();
    Map<UUID, Node> nodes = new HashMap<>();
    if (current.volumes().isEmpty()) {
      backup.nodes().values().stream()
          .filter(node -> !node.local())
          .forEach(node -> nodes.put(node.id(), node));
    }
    nodes.putAll(current.nodes());
    Map<Node, CompletableFuture<DesiredState>> answers = new HashMap<>();
    nodes
        .values()
        .forEach(
            node ->
                answers.put(
                    node,
                    CompletableFuture.supplyAsync(
                        () -> pool.ask(node.address(), node.port(), new AgentRequest.Served()),
                        Thread::startVirtualThread)));
    DesiredState newest = DesiredState.EMPTY;
    for (Map.Entry<Node, CompletableFuture<DesiredState>> answer : answers.entrySet()) {
      DesiredState state = answer.getValue().exceptionally(_ -> DesiredState.EMPTY).join();
      if (!force && answer.getValue().isCompletedExceptionally()) {
        throw Refusal.unavailable(
            "NODE_OFFLINE",
            "The agent on "
                + answer.getKey().host()
                + " does not answer, and may know of bricks that the backup lacks.",
            "Start it, or restore with force.");
      }
      newest = state.revision() > newest.revision() ? state : newest;
    }
    return newest;
  }

  private static List<String> changes(Cluster current, List<Change> command) {
    return Differences.between(current, current.apply(command)).stream()
        .map(each -> Objects.requireNonNullElse(each.volume(), "pool") + ": " + each.text())
        .toList();
  }
}
