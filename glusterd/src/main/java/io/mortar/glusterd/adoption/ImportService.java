package io.mortar.glusterd.adoption;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.Change;
import io.mortar.glusterd.cluster.Cluster;
import io.mortar.glusterd.cluster.ClusterLog;
import io.mortar.glusterd.cluster.Node;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.node.Agents;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.glusterd.volume.BrickAddress;
import io.mortar.glusterd.volume.BrickRules;
import io.mortar.glusterd.volume.Hosts;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.api.Import;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;

/** Imports one volume, whole or not at all. Only the commit changes anything. */
public final class ImportService {
  private final ClusterLog log;
  private final Agents agents;

  public ImportService(ClusterLog log, Agents agents) {
    this.log = log;
    this.agents = agents;
  }

  public Import.Outcome adopt(Import.Request request) {
    var findings = new Findings();
    Import.Result result =
        findings.attempt(() -> adopt(request, findings)).orElse(Import.Result.REFUSED);
    return result == Import.Result.PRESENT
        ? new Import.Outcome(request.volume(), result, List.of(), List.of())
        : new Import.Outcome(
            request.volume(),
            result,
            findings.obstacles().stream().distinct().toList(),
            findings.notes());
  }

  private Import.Result adopt(Import.Request request, Findings findings) {
    Volume foreign = ForeignVolume.read(request, findings);
    Volume namesake = log.current().volumes().get(foreign.name());
    if (namesake != null && namesake.id().equals(foreign.id())) {
      return Import.Result.PRESENT;
    }
    agents.discover();
    Volume volume = foreign.withBricks(place(foreign, findings));
    if (!findings.obstacles().isEmpty()) {
      return Import.Result.REFUSED;
    }
    Hosts.checkReachableAlike(volume.bricks());
    if (request.dryRun()) {
      decide(log.current(), volume);
      return Import.Result.READY;
    }
    log.commit(cluster -> decide(cluster, volume));
    agents.converge();
    return Import.Result.IMPORTED;
  }

  /** Has each brick's agent look at it, and gives it a port. */
  private List<Brick> place(Volume volume, Findings findings) {
    Map<UUID, List<Brick>> byNode = new LinkedHashMap<>();
    Map<String, Optional<Node>> nodes = new HashMap<>();
    for (Brick brick : volume.bricks()) {
      nodes
          .computeIfAbsent(
              brick.host(), host -> findings.attempt(() -> Hosts.nodeOf(log.current(), host)))
          .ifPresent(node -> byNode.computeIfAbsent(node.id(), _ -> new ArrayList<>()).add(brick));
    }
    Map<Brick, Brick> placed = new HashMap<>();
    byNode.forEach(
        (node, bricks) -> {
          var inspection =
              new AgentRequest.Inspect(
                  volume.id(),
                  bricks.stream().map(Brick::path).toList(),
                  log.current().bricksOn(node).map(Brick::port).toList());
          findings
              .attempt(() -> agents.link(node).ask(inspection))
              .ifPresent(
                  found -> {
                    for (int i = 0; i < bricks.size(); i++) {
                      BrickAddress.checkPath(found.paths().get(i));
                      placed.put(
                          bricks.get(i),
                          bricks.get(i).at(node, found.paths().get(i), found.ports().get(i)));
                    }
                  });
        });
    return volume.bricks().stream().map(brick -> placed.getOrDefault(brick, brick)).toList();
  }

  private static List<Change> decide(Cluster cluster, Volume volume) {
    for (Volume other : cluster.volumes().values()) {
      if (other.name().equals(volume.name()) || other.id().equals(volume.id())) {
        throw Refusal.conflict(
            "VOLUME_EXISTS",
            "Mortar's volume " + other.name() + " has the same name or id.",
            "Delete that one first.");
      }
    }
    BrickRules.checkFree(cluster, volume.bricks());
    return List.of(new Change.PutVolume(volume));
  }
}
