package io.mortar.agent.brick;

import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.agent.BrickEvent;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;

/** The latest events of each volume that somebody watches. Any thread may use it. */
public final class EventLog {
  private static final int EVENTS_MAX = 8192;
  private static final long WATCHED_NANOS = Duration.ofSeconds(30).toNanos();
  private static final long WAIT_MILLIS_MAX = 20_000;

  private static final class Tail {
    final Deque<BrickEvent> events = new ArrayDeque<>();
    long nextCursor;
    volatile long askedAtNanos;
  }

  private final Map<UUID, Tail> tails = new ConcurrentHashMap<>();

  boolean isWatched(UUID volume) {
    Tail tail = tails.isEmpty() ? null : tails.get(volume);
    return tail != null && System.nanoTime() - tail.askedAtNanos < WATCHED_NANOS;
  }

  synchronized void add(UUID volume, BrickEvent event) {
    Tail tail = tails.get(volume);
    if (tail != null) {
      tail.events.add(event);
      tail.nextCursor++;
      if (tail.events.size() > EVENTS_MAX) {
        tail.events.removeFirst();
      }
      notifyAll();
    }
  }

  /** See {@link AgentRequest.Watch}. The events have no paths yet. */
  public synchronized AgentRequest.Events await(UUID volume, long cursor, long waitMillis)
      throws InterruptedException {
    Tail tail = tails.computeIfAbsent(volume, _ -> new Tail());
    tail.askedAtNanos = System.nanoTime();
    // A cursor from the future is one from before this process.
    long from = cursor < 0 ? tail.nextCursor : cursor > tail.nextCursor ? 0 : cursor;
    long deadline =
        tail.askedAtNanos + TimeUnit.MILLISECONDS.toNanos(Math.min(waitMillis, WAIT_MILLIS_MAX));
    while (tail.nextCursor == from && System.nanoTime() - deadline < 0) {
      TimeUnit.NANOSECONDS.timedWait(this, deadline - System.nanoTime());
    }
    long oldest = tail.nextCursor - tail.events.size();
    return new AgentRequest.Events(
        tail.events.stream().skip(Math.max(0, from - oldest)).toList(),
        tail.nextCursor,
        Math.max(0, oldest - from));
  }
}
