package io.mortar.glusterd.monitor;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.node.AgentLink;
import io.mortar.glusterd.node.Agents;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.function.BiFunction;

/**
 * What the bricks of some volumes answered to one question. It takes moments, whatever the agents
 * do.
 *
 * @param nodes those that answered
 */
record Poll<T>(Map<String, T> bySubvolume, Set<UUID> nodes) {
  /** {@code question} gives an agent the subvolumes, and gets an answer for those that it runs. */
  static <T> Poll<T> of(
      Agents agents,
      Collection<UUID> nodes,
      List<Volume> volumes,
      BiFunction<AgentLink, List<String>, Map<String, T>> question) {
    List<String> subvolumes =
        volumes.stream()
            .flatMap(volume -> volume.bricks().stream().map(volume::subvolume))
            .toList();
    Map<UUID, Map<String, T>> answers =
        agents.onEach(nodes, link -> question.apply(link, subvolumes)).byNode();
    Map<String, T> bySubvolume = new HashMap<>();
    answers.values().forEach(bySubvolume::putAll);
    return new Poll<>(bySubvolume, answers.keySet());
  }

  /** A row for each brick that answered, from its name and its answer. */
  <R> List<R> rows(Volume volume, BiFunction<String, T, R> row) {
    List<R> rows = new ArrayList<>();
    for (Brick brick : volume.bricks()) {
      T answer = bySubvolume.get(volume.subvolume(brick));
      if (answer != null) {
        rows.add(row.apply(brick.name(), answer));
      }
    }
    return rows;
  }

  List<String> offline(Volume volume) {
    return volume.bricks().stream()
        .filter(brick -> !bySubvolume.containsKey(volume.subvolume(brick)))
        .map(Brick::name)
        .toList();
  }
}
