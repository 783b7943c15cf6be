package io.mortar.glusterd.backup;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.Change;
import io.mortar.glusterd.cluster.Cluster;
import io.mortar.glusterd.cluster.Node;
import io.mortar.glusterd.cluster.Replication;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.glusterd.volfile.ClientVolfile;
import io.mortar.glusterd.volfile.DesiredStates;
import io.mortar.protocol.agent.DesiredState;
import io.mortar.protocol.api.VolumeInfo;
import io.mortar.protocol.handshake.Handshake;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The configuration that a restore leads to. It never takes a file away from a client: bricks, and
 * whether a volume is started, stay as the newest known state has them. The backup gives the
 * options, and the volumes and nodes that are missing.
 */
final class RestorePlan {
  private final Cluster current;
  private final Map<UUID, Node> nodes;
  private final Map<String, Volume> volumes;
  private final List<String> notes = new ArrayList<>();
  private final Map<UUID, UUID> successors = new HashMap<>();
  private final long revision;

  /** {@code served} is the newest state that any agent has. */
  RestorePlan(Cluster current, Cluster backup, DesiredState served) {
    this.current = current;
    nodes = new HashMap<>(current.nodes());
    volumes = new HashMap<>(current.volumes());
    revision = Math.max(backup.revision(), served.revision());
    // A new store has few revisions and no volume; agents of the lost one know better.
    boolean storeLost = current.volumes().isEmpty() || served.revision() > current.revision();
    succeedLostLocalNode(backup);
    if (storeLost) {
      backup.nodes().keySet().forEach(id -> addNode(backup.node(id)));
    }
    if (revision > current.revision()) {
      // The store is an old copy, or a new one.
      DesiredState newest = served.revision() == revision ? served : DesiredStates.of(backup);
      volumes.replaceAll(
          (_, stale) -> stale.isStarted() ? stale.in(VolumeInfo.State.STOPPED) : stale);
      newest.volumes().forEach(volume -> adopt(volume, backup));
    }
    backup.volumes().values().forEach(saved -> restore(saved, backup, storeLost));
    for (Volume volume : volumes.values()) {
      if (backup.volumes().values().stream().noneMatch(saved -> saved.id().equals(volume.id()))) {
        notes.add(
            "Volume "
                + volume.name()
                + " is not in the backup, and stays."
                + (current.volumes().containsKey(volume.name()) ? "" : " Set its options again."));
      }
    }
  }

  List<String> notes() {
    return notes.stream().sorted().toList();
  }

  List<Change> command() {
    List<Change> command = new ArrayList<>();
    nodes.values().stream()
        .filter(node -> !node.equals(current.nodes().get(node.id())))
        .map(Change.PutNode::new)
        .forEach(command::add);
    volumes.values().stream()
        .filter(volume -> !volume.equals(current.volumes().get(volume.name())))
        .map(Change.PutVolume::new)
        .forEach(command::add);
    if (revision > current.revision()) {
      command.add(new Change.Overtake(revision));
    }
    return command;
  }

  /** The daemon's node has a new identity if its whole state directory was lost. */
  private void succeedLostLocalNode(Cluster backup) {
    backup
        .localNode()
        .filter(lost -> !nodes.containsKey(lost.id()))
        .ifPresent(
            lost -> current.localNode().ifPresent(local -> successors.put(lost.id(), local.id())));
  }

  private UUID addNode(Node node) {
    UUID id = successors.getOrDefault(node.id(), node.id());
    nodes.putIfAbsent(id, new Node(id, node.host(), node.port(), false));
    return id;
  }

  /** Agents know all of a volume but its options. */
  private void adopt(DesiredState.Volume served, Cluster backup) {
    Optional<Volume> known =
        Stream.of(backup, current)
            .map(cluster -> cluster.volumes().get(served.name()))
            .filter(volume -> volume != null && volume.id().equals(served.id()))
            .findFirst();
    if (known.isEmpty() && volumes.containsKey(served.name())) {
      throw Refusal.conflict(
          "VOLUME_EXISTS",
          "Agents serve another volume called " + served.name() + ".",
          "Delete the new one, and restore again.");
    }
    Volume volume = known.orElseGet(() -> Volume.empty(served.name(), served.id()));
    List<Brick> bricks = new ArrayList<>();
    for (DesiredState.Brick brick : served.bricks()) {
      int number = numberIn(brick.subvolume());
      UUID node = addNode(new Node(brick.nodeId(), brick.host(), Handshake.VOLFILE_PORT, false));
      String typed =
          volume.bricks().stream()
              .filter(old -> old.number() == number && old.realPath().equals(brick.path()))
              .map(Brick::path)
              .findFirst()
              .orElse(brick.path());
      bricks.add(
          new Brick(
              number,
              node,
              brick.host(),
              typed,
              brick.path(),
              brick.port(),
              brick.replicate() == null ? 0 : numberIn(brick.replicate()),
              brick.switchedOff()));
    }
    List<DesiredState.Brick> set = served.setOf(served.bricks().getFirst().subvolume());
    var replication = new Replication(set.size(), set.getLast().arbiter() ? 1 : 0);
    VolumeInfo.State idle =
        volume.state() == VolumeInfo.State.CREATED ? volume.state() : VolumeInfo.State.STOPPED;
    volumes.put(
        served.name(),
        volume
            .withTask(null)
            .withBricks(replication, bricks)
            .withLayoutsRewritten(!ClientVolfile.trustsLayouts(served))
            .withFencedClients(served.fencedClients())
            .in(served.started() ? VolumeInfo.State.STARTED : idle));
  }

  private void restore(Volume saved, Cluster backup, boolean storeLost) {
    Volume present = volumes.get(saved.name());
    if (present == null) {
      bringBack(saved, backup, storeLost);
    } else if (present.id().equals(saved.id())) {
      volumes.put(saved.name(), present.withOptions(saved.options()));
      if (!numbers(present).equals(numbers(saved))) {
        notes.add(
            "The bricks of volume "
                + saved.name()
                + " have changed since the backup, and stay as they are now.");
      }
    } else {
      notes.add(
          "The backup's volume " + saved.name() + " is left out: another volume has its name.");
    }
  }

  private void bringBack(Volume saved, Cluster backup, boolean storeLost) {
    for (Brick brick : saved.bricks()) {
      UUID node = successors.getOrDefault(brick.nodeId(), brick.nodeId());
      if (bricksOn(node).anyMatch(other -> other.realPath().equals(brick.realPath()))) {
        notes.add(
            "Volume "
                + saved.name()
                + " is left out: another volume has its brick "
                + brick.name()
                + ".");
        return;
      }
    }
    List<Brick> bricks = new ArrayList<>();
    for (Brick brick : saved.bricks()) {
      UUID node = addNode(backup.node(brick.nodeId()));
      Set<Integer> taken =
          Stream.concat(
                  bricksOn(node), bricks.stream().filter(other -> other.nodeId().equals(node)))
              .map(Brick::port)
              .collect(Collectors.toSet());
      int port =
          IntStream.iterate(brick.port(), next -> next + 1)
              .filter(free -> !taken.contains(free))
              .findFirst()
              .orElseThrow();
      bricks.add(brick.at(node, brick.realPath(), port));
    }
    boolean deleted =
        !storeLost || revision > backup.revision() || current.revision() > backup.revision();
    Volume volume = saved.withSameShape(bricks);
    if (deleted) {
      notes.add(
          "Volume "
              + saved.name()
              + " was deleted after the backup, and comes back stopped. If it gained bricks in"
              + " between, their files are not in it.");
    }
    volumes.put(
        saved.name(), deleted && volume.isStarted() ? volume.in(VolumeInfo.State.STOPPED) : volume);
  }

  private Stream<Brick> bricksOn(UUID node) {
    return volumes.values().stream()
        .flatMap(volume -> volume.bricks().stream())
        .filter(brick -> brick.nodeId().equals(node));
  }

  private static int numberIn(String translator) {
    return Integer.parseInt(translator.substring(translator.lastIndexOf('-') + 1));
  }

  private static List<Integer> numbers(Volume volume) {
    return volume.bricks().stream().map(Brick::number).toList();
  }
}
