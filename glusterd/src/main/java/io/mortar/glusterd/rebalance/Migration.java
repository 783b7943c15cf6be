package io.mortar.glusterd.rebalance;

import io.mortar.glusterd.checkpoint.Failure;
import io.mortar.glusterd.checkpoint.Tally;
import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.namespace.Bricks;
import io.mortar.glusterd.namespace.Located;
import io.mortar.glusterd.namespace.Space;
import io.mortar.glusterd.node.Agents;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.glusterd.volume.BrickAddress;
import io.mortar.protocol.api.Tasks;
import java.util.List;

/** Moves one file to the brick that an administrator names. */
public final class Migration {
  private final Agents agents;
  private final Bricks.Dialler dialler;

  public Migration(Agents agents, Bricks.Dialler dialler) {
    this.agents = agents;
    this.dialler = dialler;
  }

  public Tasks.Migrated migrate(String name, Tasks.Migrate request) {
    Volume volume = dialler.log().current().volume(name).started();
    Brick target = volume.setOf(BrickAddress.find(volume, request.brick())).bricks().getFirst();
    if (volume.leaving().contains(target)) {
      throw Refusal.conflict(
          "BRICK_LEAVING",
          "Brick " + target.name() + " is being removed.",
          "Choose one that stays.");
    }
    try (Bricks bricks = dialler.connect(volume)) {
      Located found = Located.find(bricks, request.path());
      String path = found.entry().printablePath();
      if (found.attributes().isDirectory()) {
        throw Refusal.invalid(
            "IS_A_DIRECTORY",
            path + " is a directory, which is on every brick.",
            "Name a file, or rebalance that subtree.");
      }
      if (found.brick().equals(target)) {
        return new Tasks.Migrated(path, target.name(), target.name(), false, 0);
      }
      long bytes = move(bricks, found, target);
      dialler.log().history().note(volume.name(), "moved " + path + " to " + target.name());
      return new Tasks.Migrated(path, found.brick().name(), target.name(), true, bytes);
    }
  }

  private long move(Bricks bricks, Located found, Brick target) {
    Volume volume = bricks.volume();
    var placement = new Placement(bricks, volume.leaving(), Space.shares(bricks, volume.leaving()));
    agents.convergeAll();
    Stragglers.await(agents, volume, _ -> true);
    found.ancestors().forEach(placement.ancestors()::prepare);
    Tally outcome =
        new Mover(placement, agents, /* ofTask= */ false)
            .move(List.of(found.entry()), found.brick(), target, volume.options(), true, false);
    if (outcome.total().files() == 0) {
      String reason =
          outcome.failures().stream()
              .map(Failure::reason)
              .findFirst()
              .orElse("It was deleted or moved meanwhile.");
      throw Refusal.conflict(
          "NOT_MOVED", found.entry().printablePath() + " did not move: " + reason, "");
    }
    return outcome.total().bytes();
  }
}
