package io.mortar.glusterd.backup;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.Cluster;
import io.mortar.glusterd.cluster.Node;
import io.mortar.glusterd.cluster.Replication;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.node.Pool;
import io.mortar.glusterd.option.OptionRules;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.glusterd.volume.BrickAddress;
import io.mortar.glusterd.volume.SetRules;
import io.mortar.glusterd.volume.VolumeRules;
import io.mortar.protocol.api.Backup;
import io.mortar.protocol.api.History;
import io.mortar.protocol.api.Options;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.regex.Pattern;

/** A configuration to and from the backup format. Tasks are left out. */
final class Backups {
  private static final Pattern TOKEN = Pattern.compile("\\p{Graph}{1,1024}");

  private Backups() {}

  static Backup of(
      Cluster cluster, long timeMillis, String clusterToken, List<History.Entry> history) {
    return new Backup(
        Backup.FORMAT,
        timeMillis,
        cluster.revision(),
        clusterToken,
        cluster.nodes().values().stream()
            .map(node -> new Backup.Node(node.id(), node.host(), node.port(), node.local()))
            .toList(),
        cluster.volumes().values().stream().map(Backups::saved).toList(),
        history);
  }

  /** Checks all that the commands which made the configuration would have checked. */
  static Cluster read(Backup backup) {
    if (backup.formatVersion() < 1 || backup.formatVersion() > Backup.FORMAT) {
      throw Refusal.invalid(
          "INVALID_BACKUP",
          "The backup has format "
              + backup.formatVersion()
              + ", and this release reads up to "
              + Backup.FORMAT
              + ".",
          "Restore it with the release that wrote it.");
    }
    require(TOKEN.matcher(backup.clusterToken()).matches(), "it has no cluster token");
    require(
        backup.revision() >= 0 && backup.revision() < Long.MAX_VALUE / 2,
        "its revision is impossible");
    Map<UUID, Node> nodes = new HashMap<>();
    for (Backup.Node node : backup.nodes()) {
      var read =
          new Node(
              node.id(), Pool.checked(node.host()), Pool.checkedPort(node.port()), node.local());
      require(nodes.put(node.id(), read) == null, "node " + node.id() + " is there twice");
    }
    Map<String, Volume> volumes = new HashMap<>();
    Set<UUID> ids = new HashSet<>();
    for (Backup.Volume volume : backup.volumes()) {
      require(
          volumes.put(volume.name(), read(volume, nodes.keySet())) == null && ids.add(volume.id()),
          "volume " + volume.name() + " is there twice");
    }
    return new Cluster(backup.revision(), nodes, volumes);
  }

  private static Volume read(Backup.Volume saved, Set<UUID> nodes) {
    VolumeRules.checkName(saved.name());
    require(!saved.bricks().isEmpty(), "volume " + saved.name() + " has no brick");
    List<Brick> bricks = new ArrayList<>();
    for (Backup.Brick brick : saved.bricks()) {
      BrickAddress address = BrickAddress.parse(brick.host() + ":" + brick.path());
      String realPath = BrickAddress.parse(brick.host() + ":" + brick.realPath()).path();
      require(nodes.contains(brick.nodeId()), "the node of brick " + address + " is missing");
      require(
          brick.number() < saved.nextBrickNumber()
              && brick.number() >= 0
              && bricks.stream().noneMatch(other -> other.number() == brick.number()),
          "brick " + address + " has an impossible number");
      bricks.add(
          new Brick(
              brick.number(),
              brick.nodeId(),
              address.host(),
              address.path(),
              realPath,
              Pool.checkedPort(brick.port()),
              brick.set(),
              brick.switchedOff()));
    }
    Map<String, String> options =
        saved.options().isEmpty() ? Map.of() : OptionRules.set(Map.of(), saved.options());
    Replication replication =
        SetRules.checked(new Replication(Math.max(saved.replicaCount(), 1), saved.arbiterCount()));
    require(
        SetRules.formSets(replication, bricks),
        "the bricks of volume " + saved.name() + " do not form replica sets");
    return new Volume(
        saved.name(),
        saved.id(),
        saved.state(),
        replication,
        bricks,
        saved.nextBrickNumber(),
        options,
        saved.evictedClients(),
        // A task may have run since the backup, under clients that are still mounted.
        true,
        null);
  }

  private static Backup.Volume saved(Volume volume) {
    return new Backup.Volume(
        volume.name(),
        volume.id(),
        volume.state(),
        volume.replication().replicas(),
        volume.replication().arbiters(),
        volume.bricks().stream()
            .map(
                b ->
                    new Backup.Brick(
                        b.number(),
                        b.nodeId(),
                        b.host(),
                        b.path(),
                        b.realPath(),
                        b.port(),
                        b.set(),
                        b.switchedOff()))
            .toList(),
        volume.nextBrickNumber(),
        volume.options().entrySet().stream()
            .map(option -> new Options.Setting(option.getKey(), option.getValue()))
            .toList(),
        volume.fencedClients());
  }

  private static void require(boolean condition, String otherwise) {
    if (!condition) {
      throw Refusal.invalid(
          "INVALID_BACKUP", "The backup is damaged: " + otherwise + ".", "Restore another one.");
    }
  }
}
