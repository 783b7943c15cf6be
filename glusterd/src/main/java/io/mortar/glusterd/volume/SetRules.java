package io.mortar.glusterd.volume;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.ReplicaSet;
import io.mortar.glusterd.cluster.Replication;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.api.Volumes;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Which replica sets a volume may have. */
public final class SetRules {
  private static final int REPLICAS_MAX = 3;

  private SetRules() {}

  /** What the words of a command ask for; {@code current} if they give no count. */
  static Replication asked(Volumes.@Nullable Shape shape, Replication current) {
    if (shape == null || (shape.replica() == 0 && shape.arbiter() == 0)) {
      return current;
    }
    int replicas = shape.bricksPerSet();
    boolean unchanged = shape.arbiter() == 0 && replicas == current.replicas();
    return unchanged ? current : checked(new Replication(replicas, shape.arbiter()));
  }

  public static Replication checked(Replication wanted) {
    if (wanted.arbiters() != 0 && !wanted.equals(new Replication(3, 1))) {
      throw Refusal.invalid(
          "INVALID_REPLICA_COUNT",
          "An arbiter is one brick beside two copies.",
          "Write 'replica 3 arbiter 1'.");
    }
    if (wanted.replicas() < 1 || wanted.replicas() > REPLICAS_MAX) {
      throw Refusal.invalid(
          "NOT_SUPPORTED", "'" + wanted + "' is not supported.", "Use replica 2 or 3.");
    }
    return wanted;
  }

  static void checkWholeSets(Replication replication, int bricks) {
    if (bricks % replication.replicas() != 0) {
      throw Refusal.invalid(
          "INVALID_BRICK_COUNT",
          "The number of bricks, " + bricks + ", is not a multiple of the replica count.",
          "Give " + replication.replicas() + " bricks for each set.");
    }
  }

  /** Refuses a set with two bricks on a node, if one of the two is new. */
  static void checkOnOwnNodes(Volume volume, List<Brick> added) {
    Set<Integer> fresh = added.stream().map(Brick::number).collect(Collectors.toSet());
    for (ReplicaSet set : volume.sets()) {
      for (Brick brick : set.bricks()) {
        for (Brick other : set.bricks()) {
          if (fresh.contains(brick.number())
              && !brick.equals(other)
              && brick.nodeId().equals(other.nodeId())) {
            throw Refusal.conflict(
                "REPLICAS_ON_ONE_NODE",
                "Bricks "
                    + brick.name()
                    + " and "
                    + other.name()
                    + " would be replicas on one node, and fail together.",
                "Put them on different nodes, or add force.");
          }
        }
      }
    }
  }

  /** Whether the bricks come in whole sets, each with a number of its own. */
  public static boolean formSets(Replication replication, List<Brick> bricks) {
    int size = replication.replicas();
    return size == 1
        || (bricks.stream().map(Brick::set).distinct().count() * size == bricks.size()
            && IntStream.range(0, bricks.size())
                .allMatch(i -> bricks.get(i).set() == bricks.get(i - i % size).set()));
  }
}
