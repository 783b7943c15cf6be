package io.mortar.glusterd.holding;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.ClusterLog;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.node.AgentLink;
import io.mortar.glusterd.node.Agents;
import io.mortar.glusterd.node.Answers;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.agent.BrickEvent;
import io.mortar.protocol.api.WatchLine;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;

/** Streams the events of a volume's bricks. A slow reader loses events, and is told how many. */
public final class Watches {
  private static final int WATCHERS_MAX = 64;
  private static final long FROM_NOW = -1;
  private static final Duration POLL = Duration.ofSeconds(1);

  /** With several nodes, a quiet one must not hold up the events of the others for long. */
  private static final Duration SHARED_POLL = Duration.ofMillis(200);

  /** Takes the lines of one round. */
  public interface Reader {
    void accept(List<WatchLine> lines) throws IOException;
  }

  private final Semaphore places = new Semaphore(WATCHERS_MAX);
  private final ClusterLog log;
  private final Agents agents;

  public Watches(ClusterLog log, Agents agents) {
    this.log = log;
    this.agents = agents;
  }

  /** Returns when the volume stops, and throws when the reader does. */
  public void watch(String name, Reader reader) throws IOException, InterruptedException {
    Volume volume = log.current().volume(name).started();
    if (!places.tryAcquire()) {
      throw Refusal.unavailable(
          "TOO_MANY_WATCHERS", WATCHERS_MAX + " watches are open already.", "End one first.");
    }
    try {
      Map<AgentLink, Long> cursors = new ConcurrentHashMap<>();
      Answers<AgentRequest.Events> first = poll(volume, cursors, Duration.ZERO);
      first.fromReachable();
      reader.accept(List.of(new WatchLine(null, 0, offline(volume, first))));
      while ((volume = log.current().volumes().get(name)) != null && volume.isStarted()) {
        Answers<AgentRequest.Events> answers =
            poll(volume, cursors, volume.nodeIds().size() == 1 ? POLL : SHARED_POLL);
        reader.accept(lines(answers.byNode().values(), offline(volume, answers)));
        if (answers.byNode().isEmpty()) {
          Thread.sleep(POLL);
        }
      }
    } finally {
      places.release();
    }
  }

  private Answers<AgentRequest.Events> poll(
      Volume volume, Map<AgentLink, Long> cursors, Duration wait) {
    return agents.onEach(
        volume.nodeIds(),
        link -> {
          // A failure leaves no cursor, since an agent that comes back counts anew.
          Long cursor = cursors.remove(link);
          AgentRequest.Events events =
              link.ask(
                  new AgentRequest.Watch(
                      volume.name(), cursor == null ? FROM_NOW : cursor, wait.toMillis()));
          cursors.put(link, events.nextCursor());
          return events;
        });
  }

  private static List<String> offline(Volume volume, Answers<?> answers) {
    return volume.bricks().stream()
        .filter(brick -> answers.refusals().containsKey(brick.nodeId()))
        .map(Brick::name)
        .toList();
  }

  private static List<WatchLine> lines(
      Collection<AgentRequest.Events> answers, List<String> offline) {
    long missed = answers.stream().mapToLong(AgentRequest.Events::missed).sum();
    List<WatchLine> lines = new ArrayList<>();
    answers.stream()
        .flatMap(answer -> answer.events().stream())
        .sorted(Comparator.comparingLong(BrickEvent::epochMillis))
        .forEachOrdered(
            event -> lines.add(new WatchLine(event, lines.isEmpty() ? missed : 0, offline)));
    return lines.isEmpty() ? List.of(new WatchLine(null, missed, offline)) : lines;
  }
}
