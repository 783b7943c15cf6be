package io.mortar.glusterd.volume;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.Cluster;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.refusal.Refusal;
import java.util.List;

/** No brick may be another's directory, be nested with it, or have its port. */
public final class BrickRules {
  private BrickRules() {}

  /** For the commit: other commands have run since the agents were asked for paths and ports. */
  public static void checkFree(Cluster cluster, List<Brick> bricks) {
    checkApart(cluster, bricks);
    for (Brick brick : bricks) {
      if (cluster
          .bricksOn(cluster.node(brick.nodeId()).id())
          .anyMatch(other -> other.port() == brick.port())) {
        throw Refusal.conflict(
            "PORT_TAKEN",
            "Another command took the port of brick " + brick.name() + ".",
            "Run this one again.");
      }
    }
  }

  static void checkApart(Cluster cluster, List<Brick> bricks) {
    for (int i = 0; i < bricks.size(); i++) {
      Brick brick = bricks.get(i);
      for (Brick earlier : bricks.subList(0, i)) {
        checkApart(brick, earlier, "the same command");
      }
      for (Volume volume : cluster.volumes().values()) {
        volume.bricks().forEach(other -> checkApart(brick, other, "volume " + volume.name()));
      }
    }
  }

  private static void checkApart(Brick brick, Brick other, String owner) {
    if (!brick.nodeId().equals(other.nodeId())) {
      return;
    }
    if (brick.realPath().equals(other.realPath()) || brick.path().equals(other.path())) {
      throw Refusal.conflict(
          "BRICK_IN_USE",
          "Brick " + brick.name() + " is already in use by " + owner + ".",
          "Choose another directory.");
    }
    boolean inside = brick.realPath().startsWith(other.realPath() + "/");
    if (inside || other.realPath().startsWith(brick.realPath() + "/")) {
      throw Refusal.conflict(
          "BRICK_NESTED",
          "Brick "
              + brick.name()
              + (inside ? " is inside" : " contains")
              + " brick "
              + other.name()
              + " of "
              + owner
              + ".",
          "Choose a directory that is not nested with a brick.");
    }
  }
}
