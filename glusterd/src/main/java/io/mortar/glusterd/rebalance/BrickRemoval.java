package io.mortar.glusterd.rebalance;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.ClusterLog;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.namespace.Bricks;
import io.mortar.glusterd.node.Agents;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.glusterd.volume.BrickAddress;
import io.mortar.glusterd.volume.VolumeRules;
import io.mortar.protocol.api.Tasks;
import io.mortar.protocol.api.VolumeInfo;
import java.util.List;
import java.util.Objects;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Takes bricks out of a volume. Their directories keep whatever is in them. */
public final class BrickRemoval {
  private static final Logger LOG = LoggerFactory.getLogger(BrickRemoval.class);

  /** A rename can carry a file past one look. */
  private static final int LOOKS = 2;

  private final ClusterLog log;
  private final Agents agents;
  private final Bricks.Dialler dialler;

  public BrickRemoval(Agents agents, Bricks.Dialler dialler) {
    this.agents = agents;
    this.dialler = dialler;
    log = dialler.log();
  }

  public Tasks.Remaining remaining(String name, Tasks.Target target) {
    Volume volume = log.current().volume(name);
    List<Brick> bricks = BrickAddress.findAll(volume, target.bricks());
    return volume.isStarted()
        ? Survey.remaining(dialler, agents, volume, bricks)
        : new Tasks.Remaining(0, 0, List.of(), bricks.stream().map(Brick::name).toList());
  }

  public VolumeInfo commit(String name, Tasks.Commit request) {
    VolumeRules.checkShape(request.shape());
    Volume before = log.current().volume(name);
    TaskRules.commit(before, request.bricks(), request.force());
    for (int look = 0; look < LOOKS && !request.force(); look++) {
      checkEmpty(remaining(name, new Tasks.Target(request.bricks())));
    }
    Volume after =
        log.update(
            name,
            volume -> {
              if (!request.force() && !Objects.equals(volume.task(), before.task())) {
                throw Refusal.conflict(
                    "TASK_UNDER_WAY",
                    "The remove-brick changed while its bricks were checked.",
                    "Commit again.");
              }
              return TaskRules.commit(volume, request.bricks(), request.force());
            });
    LOG.info(
        "Removed {} from volume {}{}", request.bricks(), name, request.force() ? " by force" : "");
    agents.converge();
    return after.info();
  }

  private static void checkEmpty(Tasks.Remaining remaining) {
    if (!remaining.offline().isEmpty()) {
      throw Refusal.unavailable(
          "BRICK_OFFLINE",
          "Brick "
              + remaining.offline().getFirst()
              + " is offline or unreadable, so it cannot be checked for files.",
          "Repair what the daemon's log names, or remove it by force.");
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
          "See the failures, and start the remove-brick again.");
    }
  }
}
