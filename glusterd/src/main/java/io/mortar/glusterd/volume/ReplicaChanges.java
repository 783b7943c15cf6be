package io.mortar.glusterd.volume;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.ClusterLog;
import io.mortar.glusterd.cluster.ReplicaSet;
import io.mortar.glusterd.cluster.Replication;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.node.Agents;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.api.Tasks;
import io.mortar.protocol.api.Volumes;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * Changes who is in a replica set. A brick that may be empty is blamed on the root, by the others
 * and by itself, before it serves; so it is no source even if only such bricks are up. The caller
 * lets one change run at a time.
 */
record ReplicaChanges(ClusterLog log, Agents agents, BrickClaims claims) {
  Volume raise(Volume volume, Replication wanted, Volumes.AddBricks request) {
    Reshaping.checkRaise(settled(volume), wanted, request.bricks().size());
    checkOnline(volume, volume.bricks());
    return claims.claim(
        volume,
        request.bricks(),
        request.force(),
        added -> {
          Volume raised = Reshaping.raised(volume, wanted, added);
          if (!request.force()) {
            SetRules.checkOnOwnNodes(raised, added);
          }
          for (ReplicaSet set : raised.sets()) {
            blame(
                raised,
                set,
                set.bricks().subList(volume.replication().replicas(), wanted.replicas()));
          }
          return claims.record(volume, added, now -> Reshaping.raised(settled(now), wanted, added));
        });
  }

  Volume lower(Volume volume, Replication wanted, Tasks.Commit request) {
    List<Brick> removed = BrickAddress.findAll(settled(volume), request.bricks());
    Reshaping.lowered(volume, wanted, removed);
    if (!request.force()) {
      throw Refusal.invalid(
          "INVALID_REQUEST",
          "Lowering the replica count moves no file, so there is nothing to commit.",
          "Use force.");
    }
    volume.sets().forEach(set -> checkDispensable(volume, set, removed));
    volume
        .sets()
        .forEach(set -> others(set, removed).forEach(brick -> checkMovesSettled(volume, brick)));
    return log.update(volume.name(), now -> Reshaping.lowered(settled(now), wanted, removed));
  }

  Volume startReset(Volume volume, String text) {
    Brick brick = replicaOf(volume, text);
    checkDispensable(volume, volume.setOf(brick), List.of(brick));
    return put(volume, brick.switchedOff(true));
  }

  Volume commitReset(Volume volume, Volumes.ExchangeBrick request) {
    Brick brick = replicaOf(volume, request.brick());
    BrickAddress again = BrickAddress.parse(request.newBrick());
    if (!again.path().equals(brick.path())
        || !Hosts.nodeOf(log.current(), again.host()).id().equals(brick.nodeId())) {
      throw Refusal.invalid(
          "INVALID_BRICK",
          again + " is not the directory of " + brick.name() + ".",
          "Use replace-brick.");
    }
    if (!brick.switchedOff()) {
      throw Refusal.conflict(
          "RESET_NOT_STARTED",
          "Brick " + brick.name() + " is not being reset.",
          "Run reset-brick with start first.");
    }
    Brick renamed =
        new Brick(
            brick.number(),
            brick.nodeId(),
            again.host(),
            brick.path(),
            brick.realPath(),
            brick.port(),
            brick.set(),
            true);
    Hosts.checkReachableAlike(Reshaping.exchanged(volume, renamed).bricks());
    checkOnline(volume, others(volume.setOf(brick), List.of(brick)));
    agents
        .link(brick.nodeId())
        .ask(new AgentRequest.Reclaim(volume.id(), brick.realPath(), request.force()));
    return switchOn(volume, renamed);
  }

  /** The old brick stops first, or a heal of it could clear the blame that is meant for the new. */
  Volume replace(Volume volume, Volumes.ExchangeBrick request) {
    Brick old = replicaOf(volume, request.brick());
    checkDispensable(volume, volume.setOf(old), List.of(old));
    Volume replaced =
        claims.claim(
            volume,
            List.of(request.newBrick()),
            request.force(),
            added ->
                claims.record(
                    volume, added, now -> exchanged(volume, now, added.getFirst().replacing(old))));
    agents.converge();
    Brick successor = replaced.brick(old.number());
    try {
      return switchOn(replaced, successor);
    } catch (Refusal refusal) {
      throw Refusal.unavailable(
          "BRICK_OFFLINE",
          "Brick "
              + successor.name()
              + " is in the volume, but switched off: "
              + refusal.getMessage(),
          "Then run reset-brick on it with commit force.");
    }
  }

  private Volume switchOn(Volume volume, Brick brick) {
    blame(volume, volume.setOf(brick), List.of(brick));
    return put(volume, brick.switchedOff(false));
  }

  private Volume put(Volume volume, Brick brick) {
    return log.update(volume.name(), now -> exchanged(volume, now, brick));
  }

  private static Volume exchanged(Volume checked, Volume now, Brick brick) {
    if (!now.bricks().equals(checked.bricks())) {
      throw Refusal.conflict(
          "TASK_UNDER_WAY", "The volume's bricks changed meanwhile.", "Try again.");
    }
    return Reshaping.exchanged(now, brick);
  }

  private void blame(Volume volume, ReplicaSet set, List<Brick> empty) {
    List<String> subvolumes = empty.stream().map(volume::subvolume).toList();
    for (Brick member : set.bricks()) {
      agents
          .link(member.nodeId())
          .askPatiently(new AgentRequest.Blame(volume.id(), member.realPath(), subvolumes));
    }
  }

  /** Refuses unless the rest of the set is online, and has everything. */
  private void checkDispensable(Volume volume, ReplicaSet set, List<Brick> leaving) {
    List<Brick> staying = others(set, leaving);
    checkOnline(volume, staying);
    List<String> copies =
        staying.stream().filter(brick -> !volume.isArbiter(brick)).map(volume::subvolume).toList();
    List<AgentRequest.Blamed> blames = new ArrayList<>();
    for (Brick witness : set.bricks()) {
      if (staying.contains(witness) || isOnline(volume, witness)) {
        var question =
            new AgentRequest.ListBlames(volume.name(), volume.subvolume(witness), copies);
        blames.addAll(agents.link(witness.nodeId()).askPatiently(question).rows());
      }
    }
    Optional<String> path = Reshaping.endangered(Set.copyOf(copies), blames);
    if (path.isPresent()) {
      throw Refusal.conflict(
          "ONLY_GOOD_COPY",
          "No brick that would stay has a good copy of " + path.get() + ".",
          "Let it heal first; see 'volume heal " + volume.name() + " info'.");
    }
  }

  /** A brick in doubt needs the one at its place in the other set, or a successor of that. */
  private void checkMovesSettled(Volume volume, Brick brick) {
    var question = new AgentRequest.CountUnsettledMoves(volume.name(), volume.subvolume(brick));
    if (agents.link(brick.nodeId()).ask(question).count() > 0) {
      throw Refusal.conflict(
          "MOVE_UNSETTLED",
          "Brick " + brick.name() + " has files whose move between sets was cut short.",
          "Start the bricks that are offline, or replace them; then try again.");
    }
  }

  private void checkOnline(Volume volume, List<Brick> bricks) {
    for (Brick brick : bricks) {
      if (!isOnline(volume, brick)) {
        throw Refusal.unavailable(
            "BRICK_OFFLINE",
            "Brick " + brick.name() + " is offline, and its set needs it for this change.",
            "'volume status' says why.");
      }
    }
  }

  private boolean isOnline(Volume volume, Brick brick) {
    try {
      return agents.link(brick.nodeId()).status().serves(volume.subvolume(brick));
    } catch (Refusal _) {
      return false;
    }
  }

  private static List<Brick> others(ReplicaSet set, List<Brick> without) {
    return set.bricks().stream().filter(brick -> !without.contains(brick)).toList();
  }

  private static Brick replicaOf(Volume volume, String text) {
    Brick brick = BrickAddress.find(volume, text);
    if (!volume.isReplicated()) {
      throw Refusal.invalid(
          "NOT_REPLICATED",
          "Volume " + volume.name() + " has no replicas, so nothing could fill the brick again.",
          "Use add-brick and remove-brick.");
    }
    volume.started();
    return brick;
  }

  /** A task counts on the sets that it started with. */
  private static Volume settled(Volume volume) {
    if (!volume.started().idle().leaving().isEmpty()) {
      throw Refusal.conflict(
          "TASK_UNDER_WAY",
          "A remove-brick of volume " + volume.name() + " is not committed yet.",
          "Commit or stop it first.");
    }
    return volume.withTask(null);
  }
}
