package io.mortar.glusterd.rebalance;

import static java.util.Objects.requireNonNull;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.ClusterLog;
import io.mortar.glusterd.cluster.Task;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.namespace.Bricks;
import io.mortar.glusterd.node.Agents;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.api.TaskStatus;
import io.mortar.protocol.api.Tasks;
import io.mortar.protocol.api.VolumeInfo;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Takes bricks out of a volume. Their directories keep whatever is in them. */
public final class BrickRemoval {
  private static final Logger LOG = LoggerFactory.getLogger(BrickRemoval.class);

  /** A rename can carry a file past one look. */
  private static final int LOOKS = 2;

  /** Volumes with a commit under way: a second one would lift the seal of the first. */
  private final Set<String> committing = ConcurrentHashMap.newKeySet();

  private final Runs runs;
  private final ClusterLog log;
  private final Agents agents;
  private final Bricks.Dialler dialler;

  public BrickRemoval(Agents agents, Bricks.Dialler dialler, Runs runs) {
    this.runs = runs;
    this.agents = agents;
    this.dialler = dialler;
    log = dialler.log();
  }

  /** Lifts the seals of commits that the last daemon did not finish. */
  public void takeOver() {
    log.current().volumes().keySet().forEach(this::unseal);
  }

  public Tasks.Remaining remaining(String name, Tasks.Target target) {
    Volume volume = log.current().volume(name);
    List<Brick> bricks =
        TaskRules.leaving(volume, target.bricks()).stream().map(volume::brick).toList();
    return volume.isStarted()
        ? Survey.remaining(dialler, agents, volume, bricks)
        : new Tasks.Remaining(
            0, 0, List.of(), 0, List.of(), bricks.stream().map(Brick::name).toList(), List.of());
  }

  /** For whole sets: the request leaves the replica count as it is. */
  public VolumeInfo commit(String name, Tasks.Commit request) {
    Volume after =
        request.force()
            ? log.update(name, volume -> TaskRules.commit(volume, request.bricks(), true))
            : removeIfEmpty(name, request.bricks());
    LOG.info(
        "Removed {} from volume {}{}", request.bricks(), name, request.force() ? " by force" : "");
    return after.info().warningAlso(agents.converge());
  }

  private Volume removeIfEmpty(String name, List<String> bricks) {
    if (!committing.add(name)) {
      throw Refusal.conflict(
          "TASK_UNDER_WAY", "Another commit is checking the bricks.", "Wait for it to end.");
    }
    try {
      Volume sealed = seal(name, bricks);
      for (int look = 0; look < LOOKS; look++) {
        checkEmpty(sealed, Survey.remaining(dialler, agents, sealed, sealed.leaving()));
      }
      pauseListings(sealed);
      return log.update(
          name,
          volume -> {
            if (!Objects.equals(volume.task(), sealed.task())
                || !volume.bricks().equals(sealed.bricks())) {
              throw Refusal.conflict(
                  "TASK_UNDER_WAY",
                  "The remove-brick changed while its bricks were checked.",
                  "Commit again.");
            }
            return TaskRules.commit(volume, bricks, false);
          });
    } catch (RuntimeException e) {
      unseal(name);
      agents.converge();
      throw e;
    } finally {
      committing.remove(name);
    }
  }

  /** From its return on, nothing lands on the bricks behind a look. */
  private Volume seal(String name, List<String> bricks) {
    Volume sealed =
        log.update(
            name,
            volume -> {
              TaskRules.commit(volume, bricks, false);
              return TaskRules.sealed(volume, true);
            });
    for (Brick brick : sealed.leaving()) {
      Refusal obstacle = agents.link(brick.nodeId()).obstacle().orElse(null);
      if (obstacle != null) {
        throw Refusal.unavailable(
            "BRICK_OFFLINE",
            "Brick " + brick.name() + " cannot be closed to new files. " + obstacle.getMessage(),
            "If it is lost for good, remove it by force.");
      }
    }
    return sealed;
  }

  /** A stock client's listing would go on at the wrong brick once the bricks' positions change. */
  private void pauseListings(Volume volume) {
    for (Brick brick : volume.bricks()) {
      try {
        if (!volume.leaving().contains(brick)) {
          agents
              .link(brick.nodeId())
              .ask(new AgentRequest.PauseListings(volume.name(), volume.subvolume(brick)));
          return;
        }
      } catch (Refusal refusal) {
        LOG.debug("Brick {} cannot pause listings: {}", brick.name(), refusal.getMessage());
      }
    }
  }

  private void unseal(String name) {
    log.update(name, volume -> TaskRules.sealed(volume, false));
  }

  private void checkEmpty(Volume volume, Tasks.Remaining remaining) {
    if (!remaining.offline().isEmpty()) {
      String brick = remaining.offline().getFirst();
      throw Refusal.unavailable(
          "BRICK_OFFLINE",
          "Brick "
              + brick
              + " cannot be checked for files. "
              + remaining.reasonFor(brick).orElse("It is offline; 'volume status' says why."),
          "Commit again once that is over, or remove the brick by force.");
    }
    if (remaining.files() > 0) {
      Tasks.RemainingFile first = remaining.rows().getFirst();
      throw Refusal.conflict(
          "FILES_REMAIN",
          remaining.files()
              + (remaining.files() == 1 ? " file is" : " files are")
              + " still to move, such as "
              + first.path()
              + " on "
              + first.brick()
              + ".",
          remedy(volume, remaining));
    }
    if (remaining.directories() > 0) {
      Tasks.RemainingDirectory first = remaining.directoryRows().getFirst();
      throw Refusal.conflict(
          "FILES_REMAIN",
          "Brick "
              + first.brick()
              + " still has "
              + first.holds()
              + " of directory "
              + first.path()
              + ".",
          remedy(volume, remaining));
    }
  }

  /** The least work that can cover what is left. */
  private String remedy(Volume volume, Tasks.Remaining remaining) {
    Task task = requireNonNull(volume.task());
    if (task.state() == TaskStatus.State.FAILED) {
      return "Repair what the status names, and resume the remove-brick.";
    }
    TaskStatus.Counts total = runs.of(volume.name(), task.id()).checkpoint().progress().total();
    return total.failures() + total.skipped() >= remaining.files() + remaining.directories()
        ? "Repair what 'failures' lists, and run 'failures retry'."
        : "See the failures, and start the remove-brick again.";
  }
}
