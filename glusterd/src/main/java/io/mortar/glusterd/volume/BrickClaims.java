package io.mortar.glusterd.volume;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.ClusterLog;
import io.mortar.glusterd.cluster.Node;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.node.Agents;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.agent.AgentRequest;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Turns directories into bricks: all of them or none. */
final class BrickClaims {
  private static final Logger LOG = LoggerFactory.getLogger(BrickClaims.class);

  private final ClusterLog log;
  private final Agents agents;

  BrickClaims(ClusterLog log, Agents agents) {
    this.log = log;
    this.agents = agents;
  }

  /** Claims the directories and has {@code commit} record them; gives them back if either fails. */
  Volume claim(
      Volume volume, List<String> texts, boolean force, Function<List<Brick>, Volume> commit) {
    List<Brick> wanted = wanted(volume, texts);
    BrickRules.checkApart(log.current(), wanted);
    Hosts.checkReachableAlike(Stream.concat(volume.bricks().stream(), wanted.stream()).toList());
    List<Brick> claimed = new ArrayList<>();
    try {
      byNode(wanted)
          .forEach((node, bricks) -> claimed.addAll(claimOn(node, volume, bricks, force)));
      claimed.sort(Comparator.comparingInt(Brick::number));
      // A symlink can hide what the typed paths were checked for.
      claimed.forEach(brick -> BrickAddress.checkPath(brick.realPath()));
      BrickRules.checkApart(log.current(), claimed);
      return commit.apply(claimed);
    } catch (RuntimeException e) {
      if (!mayBeOnRecord(volume, claimed)) {
        unclaim(volume, claimed);
      }
      throw e;
    }
  }

  /** Commits the change that gives a volume claimed bricks, unless another has taken them since. */
  Volume record(Volume volume, List<Brick> claimed, UnaryOperator<Volume> change) {
    return log.update(
        volume.name(),
        now -> {
          BrickRules.checkFree(log.current(), claimed);
          return change.apply(now);
        });
  }

  /** A commit that failed may have reached the disk; an empty one makes the log find out. */
  private boolean mayBeOnRecord(Volume volume, List<Brick> bricks) {
    try {
      Volume stored = log.commit(_ -> List.of()).volumes().get(volume.name());
      return stored != null
          && bricks.stream()
              .anyMatch(
                  brick ->
                      stored.bricks().stream()
                          .anyMatch(
                              its ->
                                  its.nodeId().equals(brick.nodeId())
                                      && its.realPath().equals(brick.realPath())));
    } catch (Refusal refusal) {
      LOG.warn("The new bricks of volume {} stay marked: {}", volume.name(), refusal.getMessage());
      return true;
    }
  }

  void unclaim(Volume volume, List<Brick> bricks) {
    byNode(bricks)
        .forEach(
            (node, its) -> {
              List<String> paths = its.stream().map(Brick::realPath).toList();
              try {
                agents.link(node).ask(new AgentRequest.Unclaim(volume.id(), paths));
              } catch (Refusal refusal) {
                LOG.warn(
                    "{} are still marked as bricks, and need force to be used: {}",
                    paths.stream().map(Bytes::utf8).toList(),
                    refusal.getMessage());
              }
            });
  }

  private List<Brick> wanted(Volume volume, List<String> texts) {
    if (texts.isEmpty()) {
      throw BrickAddress.noneGiven();
    }
    if (volume.bricks().size() + texts.size() > VolumeRules.BRICKS_MAX) {
      throw Refusal.invalid(
          "TOO_MANY_BRICKS",
          "A volume can have " + VolumeRules.BRICKS_MAX + " bricks.",
          "Give fewer.");
    }
    List<BrickAddress> addresses = texts.stream().map(BrickAddress::parse).toList();
    agents.discover();
    Map<String, Node> nodes = new HashMap<>();
    List<Brick> bricks = new ArrayList<>();
    for (BrickAddress address : addresses) {
      Node node = nodes.computeIfAbsent(address.host(), host -> Hosts.nodeOf(log.current(), host));
      bricks.add(
          new Brick(
              volume.nextBrickNumber() + bricks.size(),
              node.id(),
              address.host(),
              address.path(),
              address.path(),
              0));
    }
    return bricks;
  }

  private List<Brick> claimOn(UUID node, Volume volume, List<Brick> bricks, boolean force) {
    AgentRequest.Claimed claimed =
        agents
            .link(node)
            .ask(
                new AgentRequest.Claim(
                    volume.id(),
                    bricks.stream().map(Brick::path).toList(),
                    force,
                    log.current().bricksOn(node).map(Brick::port).toList()));
    List<Brick> placed = new ArrayList<>();
    for (Brick brick : bricks) {
      placed.add(
          brick.at(node, claimed.paths().get(placed.size()), claimed.ports().get(placed.size())));
    }
    return placed;
  }

  private static Map<UUID, List<Brick>> byNode(List<Brick> bricks) {
    return bricks.stream()
        .collect(Collectors.groupingBy(Brick::nodeId, LinkedHashMap::new, Collectors.toList()));
  }
}
