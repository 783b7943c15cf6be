package io.mortar.glusterd.rebalance;

import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.mapping;
import static java.util.stream.Collectors.toMap;
import static java.util.stream.Collectors.toSet;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.node.Agents;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.agent.ClientInfo;
import io.mortar.protocol.agent.Holder;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Predicate;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Clients that use a volume but have not reached all its bricks, as after an add-brick or a
 * restart. They would fail to create, or to find, whatever a task gives to such a brick.
 */
final class Stragglers {
  private static final Logger LOG = LoggerFactory.getLogger(Stragglers.class);

  /** Three attempts of a stock client. One that hangs must not stop a drain for good. */
  private static final Duration PATIENCE = Duration.ofSeconds(10);

  private static final Duration LOOK_INTERVAL = Duration.ofMillis(100);

  private Stragglers() {}

  /** {@code keepWaiting} is told what is being waited for. */
  static void await(Agents agents, Volume volume, Predicate<String> keepWaiting) {
    long deadline = System.nanoTime() + PATIENCE.toNanos();
    for (String problem = look(agents, volume).orElse(null);
        problem != null && keepWaiting.test(problem);
        problem = look(agents, volume).orElse(null)) {
      if (System.nanoTime() - deadline >= 0) {
        LOG.warn("{} Files of volume {} move regardless.", problem, volume.name());
        return;
      }
      LockSupport.parkNanos(LOOK_INTERVAL.toNanos());
    }
  }

  /** Names a client that has a connection of its own to some of the bricks only. */
  static Optional<String> describeOne(List<Brick> bricks, List<ClientInfo> clients) {
    Map<String, Brick> byAgentsName =
        bricks.stream()
            .collect(toMap(brick -> brick.host() + ":" + brick.realPath(), brick -> brick));
    Map<Holder, Set<Brick>> reached =
        clients.stream()
            .filter(row -> byAgentsName.containsKey(row.brick()))
            .filter(row -> row.connections().stream().anyMatch(each -> !each.relayed()))
            .collect(
                groupingBy(
                    ClientInfo::holder, mapping(row -> byAgentsName.get(row.brick()), toSet())));
    return reached.entrySet().stream()
        .flatMap(
            client ->
                bricks.stream()
                    .filter(brick -> !client.getValue().contains(brick))
                    .map(brick -> describe(client.getKey(), brick)))
        .findFirst();
  }

  private static Optional<String> look(Agents agents, Volume volume) {
    var request = new AgentRequest.ListClients(volume.name());
    return describeOne(
        volume.bricks(),
        agents.onEach(volume.nodeIds(), link -> link.ask(request)).byNode().values().stream()
            .flatMap(answer -> answer.rows().stream())
            .toList());
  }

  private static String describe(Holder client, Brick brick) {
    return "The client with pid %d on %s has not connected to brick %s."
        .formatted(client.pid(), client.host(), brick.name());
  }
}
