package io.mortar.glusterd.cluster;

import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.text.Spelling;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.UUID;
import java.util.stream.Stream;

/** The whole configuration at one revision. Volumes are in the order of their names. */
public record Cluster(long revision, Map<UUID, Node> nodes, Map<String, Volume> volumes) {
  public Cluster {
    nodes = Collections.unmodifiableMap(new TreeMap<>(nodes));
    volumes = Collections.unmodifiableMap(new TreeMap<>(volumes));
  }

  /** Refuses an unknown name. */
  public Volume volume(String name) {
    Volume volume = volumes.get(name);
    if (volume == null) {
      throw Refusal.notFound(
          "NO_SUCH_VOLUME",
          "Volume " + Refusal.excerpt(name) + " does not exist.",
          Spelling.didYouMean(name, volumes.keySet()).orElse("'volume list' shows those that do."));
    }
    return volume;
  }

  public Node node(UUID id) {
    Node node = nodes.get(id);
    if (node == null) {
      throw Refusal.notFound(
          "NO_SUCH_NODE",
          "Node " + id + " has left the pool.",
          "'pool list' shows those that are in it.");
    }
    return node;
  }

  public Optional<Node> localNode() {
    return nodes.values().stream().filter(Node::local).findFirst();
  }

  public Stream<Brick> bricksOn(UUID nodeId) {
    return volumes.values().stream()
        .flatMap(volume -> volume.bricks().stream())
        .filter(brick -> brick.nodeId().equals(nodeId));
  }

  /** The next revision. */
  public Cluster apply(List<Change> command) {
    Map<UUID, Node> newNodes = new HashMap<>(nodes);
    Map<String, Volume> newVolumes = new HashMap<>(volumes);
    long last = revision;
    for (Change change : command) {
      switch (change) {
        case Change.PutNode(Node node) -> newNodes.put(node.id(), node);
        case Change.DeleteNode(UUID id) -> newNodes.remove(id);
        case Change.PutVolume(Volume volume) -> newVolumes.put(volume.name(), volume);
        case Change.DeleteVolume(String name) -> newVolumes.remove(name);
        case Change.Overtake(long known) -> last = Math.max(last, known);
      }
    }
    return new Cluster(last + 1, newNodes, newVolumes);
  }
}
