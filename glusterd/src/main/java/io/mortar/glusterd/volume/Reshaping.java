package io.mortar.glusterd.volume;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.ReplicaSet;
import io.mortar.glusterd.cluster.Replication;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.AgentRequest;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** What a volume becomes when its sets gain, lose or exchange bricks. */
final class Reshaping {
  private Reshaping() {}

  /** Refuses what {@link #raised} could not do with that many bricks. */
  static void checkRaise(Volume volume, Replication wanted, int bricks) {
    Replication now = volume.replication();
    if (wanted.replicas() <= now.replicas()) {
      throw Refusal.invalid(
          "INVALID_REPLICA_COUNT",
          "Volume "
              + volume.name()
              + " has "
              + now
              + ", which new bricks cannot turn into "
              + wanted
              + ".",
          "Remove a brick from each set first, with 'remove-brick "
              + volume.name()
              + " replica COUNT BRICK... force'.");
    }
    int each = wanted.replicas() - now.replicas();
    if (bricks != each * volume.sets().size()) {
      throw Refusal.invalid(
          "INVALID_BRICK_COUNT",
          "Going from "
              + now
              + " to "
              + wanted
              + " takes "
              + each * volume.sets().size()
              + " more, not "
              + bricks
              + ".",
          "Give " + each + " for each set, in the order of 'volume info'.");
    }
  }

  /** The first bricks go to the end of the first set, and so on. */
  static Volume raised(Volume volume, Replication wanted, List<Brick> added) {
    int each = wanted.replicas() - volume.replication().replicas();
    List<Brick> all = new ArrayList<>();
    List<ReplicaSet> sets = volume.sets();
    for (int i = 0; i < sets.size(); i++) {
      int number = volume.isReplicated() ? sets.get(i).number() : i;
      Stream.concat(sets.get(i).bricks().stream(), added.subList(i * each, (i + 1) * each).stream())
          .forEach(brick -> all.add(brick.inSet(number)));
    }
    return volume.withBricks(wanted, all);
  }

  static Volume lowered(Volume volume, Replication wanted, List<Brick> removed) {
    int each = volume.replication().replicas() - wanted.replicas();
    if (each <= 0 || wanted.arbiters() > 0) {
      throw Refusal.invalid(
          "INVALID_REPLICA_COUNT",
          "Volume "
              + volume.name()
              + " has "
              + volume.replication()
              + ", which removing bricks cannot turn into "
              + wanted
              + ".",
          "Give a lower count, or none to remove whole sets.");
    }
    for (ReplicaSet set : volume.sets()) {
      if (set.bricks().stream().filter(removed::contains).count() != each) {
        throw Refusal.invalid(
            "INVALID_BRICK_COUNT",
            "Going to " + wanted + " takes " + each + " from each set.",
            "Name " + each + " of " + BrickAddress.list(set.bricks()) + ".");
      }
    }
    List<Brick> staying =
        volume.bricks().stream().filter(brick -> !removed.contains(brick)).toList();
    for (Brick brick : staying) {
      if (volume.isArbiter(brick)) {
        throw Refusal.invalid(
            "ARBITER_HAS_NO_DATA",
            "Brick " + brick.name() + " is an arbiter, and cannot stand in for a copy.",
            "Remove the arbiter of each set.");
      }
    }
    return volume.withBricks(wanted, staying);
  }

  /** Puts a brick in the place of the one with its number. */
  static Volume exchanged(Volume volume, Brick successor) {
    return volume.withSameShape(
        volume.bricks().stream()
            .map(brick -> brick.number() == successor.number() ? successor : brick)
            .toList());
  }

  /**
   * The path of a file that no data brick among those that stay is sure to have.
   *
   * @param blames all that the bricks of the set hold against those
   */
  static Optional<String> endangered(Set<String> staying, List<AgentRequest.Blamed> blames) {
    // Below a directory that a brick lacks, nothing says what else it lacks.
    Set<String> unfilled =
        blames.stream()
            .filter(AgentRequest.Blamed::subtree)
            .map(AgentRequest.Blamed::subvolume)
            .collect(Collectors.toSet());
    Map<Gfid, Set<String>> accused = new HashMap<>();
    for (AgentRequest.Blamed blame : blames) {
      Set<String> stale = accused.computeIfAbsent(blame.file(), _ -> new HashSet<>(unfilled));
      stale.add(blame.subvolume());
      if (stale.containsAll(staying)) {
        return Optional.of(blame.path());
      }
    }
    return Optional.empty();
  }
}
