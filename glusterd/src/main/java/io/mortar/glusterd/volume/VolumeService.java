package io.mortar.glusterd.volume;

import io.mortar.glusterd.cluster.Change;
import io.mortar.glusterd.cluster.Cluster;
import io.mortar.glusterd.cluster.ClusterLog;
import io.mortar.glusterd.cluster.Replication;
import io.mortar.glusterd.cluster.Task;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.node.AgentLink;
import io.mortar.glusterd.node.Agents;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.api.Options;
import io.mortar.protocol.api.TaskStatus;
import io.mortar.protocol.api.Tasks;
import io.mortar.protocol.api.VolumeInfo;
import io.mortar.protocol.api.VolumeInfo.State;
import io.mortar.protocol.api.VolumeStatus;
import io.mortar.protocol.api.Volumes;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The commands that make, start, reshape and end volumes. Each change returns once the agents that
 * can be reached have applied it.
 */
public final class VolumeService {
  private static final Logger LOG = LoggerFactory.getLogger(VolumeService.class);

  private final ClusterLog log;
  private final Agents agents;
  private final BrickClaims claims;
  private final ReplicaChanges replicas;

  /** Queues the commands that talk to agents before they commit, or that may take a commit back. */
  private final ReentrantLock turn = new ReentrantLock(true);

  public VolumeService(ClusterLog log, Agents agents) {
    this.log = log;
    this.agents = agents;
    claims = new BrickClaims(log, agents);
    replicas = new ReplicaChanges(log, agents, claims);
  }

  public VolumeInfo.All list() {
    return new VolumeInfo.All(log.current().volumes().values().stream().map(Volume::info).toList());
  }

  public VolumeInfo info(String name) {
    return log.current().volume(name).info();
  }

  public VolumeInfo create(Volumes.Create request) {
    String name = request.name();
    VolumeRules.checkName(name);
    VolumeRules.checkShape(request.shape());
    VolumeRules.checkTransport(request.transport());
    Replication replication = SetRules.asked(request.shape(), Replication.NONE);
    SetRules.checkWholeSets(replication, request.bricks().size());
    return inTurn(
        "Created",
        () -> {
          checkUnused(log.current(), name);
          Volume empty = Volume.empty(name, UUID.randomUUID()).withBricks(replication, List.of());
          return claims.claim(
              empty,
              request.bricks(),
              request.force(),
              bricks -> {
                Volume created = empty.withNewSets(bricks);
                if (!request.force()) {
                  SetRules.checkOnOwnNodes(created, bricks);
                }
                return log.commit(
                        cluster -> {
                          // An import or a restore does not wait for its turn.
                          checkUnused(cluster, name);
                          BrickRules.checkFree(cluster, bricks);
                          return List.of(new Change.PutVolume(created));
                        })
                    .volume(name);
              });
        });
  }

  private static void checkUnused(Cluster cluster, String name) {
    if (cluster.volumes().containsKey(name)) {
      throw Refusal.conflict(
          "VOLUME_EXISTS", "Volume " + name + " already exists.", "Choose another name.");
    }
  }

  public VolumeInfo addBricks(String name, Volumes.AddBricks request) {
    VolumeRules.checkShape(request.shape());
    return inTurn(
        "Added bricks to",
        () -> {
          Volume volume = log.current().volume(name).idle();
          Replication wanted = SetRules.asked(request.shape(), volume.replication());
          return wanted.equals(volume.replication())
              ? addSets(volume, request)
              : replicas.raise(volume, wanted, request);
        });
  }

  private Volume addSets(Volume volume, Volumes.AddBricks request) {
    SetRules.checkWholeSets(volume.replication(), request.bricks().size());
    return claims.claim(
        volume,
        request.bricks(),
        request.force(),
        added -> {
          if (!request.force()) {
            SetRules.checkOnOwnNodes(volume.withNewSets(added), added);
          }
          return claims.record(volume, added, now -> now.idle().withNewSets(added));
        });
  }

  /**
   * Lowers the replica count. Empty if the request leaves it as it is, and so removes whole sets.
   */
  public Optional<VolumeInfo> removeReplicas(String name, Tasks.Commit request) {
    VolumeRules.checkShape(request.shape());
    Replication now = log.current().volume(name).replication();
    Replication wanted = SetRules.asked(request.shape(), now);
    return wanted.equals(now)
        ? Optional.empty()
        : Optional.of(
            inTurn(
                "Removed replicas from",
                () -> replicas.lower(log.current().volume(name), wanted, request)));
  }

  public VolumeInfo startReset(String name, Volumes.ResetBrick request) {
    return inTurn(
        "Switched off a brick of",
        () -> replicas.startReset(log.current().volume(name), request.brick()));
  }

  public VolumeInfo commitReset(String name, Volumes.ExchangeBrick request) {
    return inTurn(
        "Reset a brick of", () -> replicas.commitReset(log.current().volume(name), request));
  }

  public VolumeInfo replaceBrick(String name, Volumes.ExchangeBrick request) {
    return inTurn(
        "Replaced a brick of", () -> replicas.replace(log.current().volume(name), request));
  }

  /** With force, the volume stays started even if a brick is offline, though the answer says so. */
  public VolumeInfo start(String name, boolean force) {
    return inTurn(
        "Started",
        () -> {
          Volume before = log.current().volume(name);
          if (before.isStarted() && !force) {
            throw Refusal.conflict(
                "VOLUME_STARTED",
                "Volume " + name + " already started.",
                "Add force to retry its offline bricks.");
          }
          Volume started = log.update(name, volume -> volume.in(State.STARTED));
          Optional<VolumeStatus.Brick> offline =
              StatusService.firstOffline(
                  started, agents.onEach(started.nodeIds(), AgentLink::reapply));
          if (offline.isEmpty()) {
            return started;
          }
          if (!force) {
            log.update(name, volume -> volume.in(before.state()));
          }
          VolumeStatus.Brick brick = offline.get();
          String outcome = force ? "Volume " + name + " is started, but brick " : "Brick ";
          throw Refusal.conflict(
              "BRICK_OFFLINE",
              outcome + brick.name() + " cannot come online: " + brick.problem(),
              "");
        });
  }

  public VolumeInfo stop(String name) {
    return inTurn(
        "Stopped",
        () ->
            log.update(
                name,
                volume -> {
                  if (!volume.isStarted()) {
                    throw Refusal.conflict(
                        "VOLUME_NOT_STARTED",
                        "Volume " + name + " is not in the started state.",
                        "There is nothing to stop.");
                  }
                  Task task = volume.task();
                  boolean paused = task != null && task.state() == TaskStatus.State.PAUSED;
                  return (paused ? volume : volume.idle()).in(State.STOPPED);
                }));
  }

  /** The bricks' directories keep their data. */
  public VolumeInfo delete(String name) {
    return inTurn(
        "Deleted",
        () -> {
          Volume volume = log.current().volume(name);
          log.commit(
              cluster -> {
                if (cluster.volume(name).isStarted()) {
                  throw Refusal.conflict(
                      "VOLUME_STARTED",
                      "Volume " + name + " has been started.",
                      "Stop it with 'volume stop " + name + "' first.");
                }
                return List.of(new Change.DeleteVolume(name));
              });
          return volume;
        });
  }

  private VolumeInfo inTurn(String verb, Supplier<Volume> command) {
    Volume volume;
    List<Options.Warning> behind;
    turn.lock();
    try {
      volume = command.get();
      LOG.info("{} volume {}", verb, volume.name());
    } finally {
      turn.unlock();
      behind = agents.converge();
    }
    return volume.info().warningAlso(behind);
  }
}
