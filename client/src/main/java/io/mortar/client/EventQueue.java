package io.mortar.client;

import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.Optional;
import java.util.SequencedSet;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/**
 * The events of one kind since {@link Volume#events}, in their order. One that is waiting already
 * is not queued again. With 16,384 events waiting, {@link Invalidation#EVERYTHING} stands for
 * further invalidations; recalls and losses are never dropped.
 */
public final class EventQueue<E extends VolumeEvent> implements Subscription {
  private static final int WAITING_MAX = 16_384;

  private final Class<E> kind;
  private final Consumer<EventQueue<E>> unregister;
  private final SequencedSet<E> waiting = new LinkedHashSet<>();
  private boolean closed;

  EventQueue(Class<E> kind, Consumer<EventQueue<E>> unregister) {
    this.kind = kind;
    this.unregister = unregister;
  }

  /**
   * The next event. Empty if none comes in time, or at once if the queue or its volume is closed.
   */
  public synchronized Optional<E> poll(Duration limit) throws InterruptedException {
    long limitNanos = Math.max(0, TimeUnit.NANOSECONDS.convert(limit));
    long startNanos = System.nanoTime();
    while (waiting.isEmpty()) {
      long leftNanos = limitNanos - (System.nanoTime() - startNanos);
      if (closed || leftNanos <= 0) {
        return Optional.empty();
      }
      TimeUnit.NANOSECONDS.timedWait(this, leftNanos);
    }
    return Optional.of(waiting.removeFirst());
  }

  /** Drops what is waiting, and wakes those who poll. */
  @Override
  public synchronized void close() {
    closed = true;
    waiting.clear();
    unregister.accept(this);
    notifyAll();
  }

  synchronized void offer(VolumeEvent event) {
    if (kind.isInstance(event) && !closed) {
      boolean overflows = event instanceof Invalidation && waiting.size() >= WAITING_MAX;
      waiting.add(kind.cast(overflows ? Invalidation.EVERYTHING : event));
      notifyAll();
    }
  }
}
