package io.mortar.client;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.mortar.client.internal.recovery.Lost;
import io.mortar.client.internal.stack.Event;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.Keys;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Turns what comes up from the layers into events for those who have registered. Each has a queue
 * of its own, so a slow one delays no other. What several bricks say of one transaction is told
 * once.
 */
final class Upcalls implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Upcalls.class);
  private static final int REMEMBERED_MAX = 16_384;

  private static final Map<Invalidation.Change, Integer> FLAGS =
      Map.of(
          Invalidation.Change.CONTENT,
          Callback.Invalidation.SIZE
              | Callback.Invalidation.TIMES
              | Callback.Invalidation.FORCE_LOOKUP,
          Invalidation.Change.ATTRIBUTES,
          ~0,
          Invalidation.Change.XATTRS,
          Callback.Invalidation.XATTR
              | Callback.Invalidation.XATTR_REMOVED
              | Callback.Invalidation.FORCE_LOOKUP,
          Invalidation.Change.NAMES,
          Callback.Invalidation.NLINK
              | Callback.Invalidation.RENAME
              | Callback.Invalidation.FORGET);

  /** How long an invalidation waits for the replicas that have not sent it yet. */
  private static final Duration STRAGGLER_TIME = Duration.ofMillis(500);

  private record Copies(AtomicInteger heard, AtomicBoolean published) {}

  private record Told(Gfid transaction, VolumeEvent event) {}

  private final List<EventQueue<?>> queues = new CopyOnWriteArrayList<>();
  private final Cache<Told, Copies> invalidations = recent();
  private final Cache<FileId, Told> lastRecalls = recent();
  private final Consumer<VolumeEvent> delegations;
  private volatile int witnesses;
  private boolean closed;

  Upcalls(Consumer<VolumeEvent> delegations) {
    this.delegations = delegations;
  }

  synchronized <E extends VolumeEvent> EventQueue<E> queue(Class<E> kind) {
    var queue = new EventQueue<E>(kind, queues::remove);
    queues.add(queue);
    if (closed) {
      queue.close();
    }
    return queue;
  }

  <E extends VolumeEvent> Subscription listen(Class<E> kind, Consumer<? super E> listener) {
    EventQueue<E> queue = queue(kind);
    Thread.ofVirtual().name("mortar-client events").start(() -> deliver(queue, listener));
    return queue;
  }

  void receive(Event event) {
    switch (event) {
      case Event.Recalled(Callback.Recall recall) when !recall.xdata().has(Keys.REVOKED) ->
          recalled(recall);
      case Event.Changed(Callback.Invalidation change) when !queues.isEmpty() -> changed(change);
      case Event.Witnesses(int count) -> witnesses = count;
      case Event.BrickUp up when up.again() -> publish(Invalidation.EVERYTHING);
      default -> {}
    }
  }

  void lost(Lost lost) {
    publish(Wire.loss(lost));
  }

  /** A transaction that is still on its way through the bricks may recall the new lease too. */
  void leasing(FileId file) {
    lastRecalls.invalidate(file);
  }

  @Override
  public synchronized void close() {
    closed = true;
    queues.forEach(EventQueue::close);
  }

  private void recalled(Callback.Recall recall) {
    // Each replica recalls for itself, and not always in a common transaction.
    boolean replicated = witnesses > 0;
    var told = new Told(replicated ? Gfid.NONE : recall.transaction(), Wire.recall(recall));
    if ((told.transaction().isNone() && !replicated)
        || !told.equals(lastRecalls.asMap().put(told.event().file(), told))) {
      publish(told.event());
    }
  }

  private void changed(Callback.Invalidation change) {
    var told =
        new Told(
            change.xdata().gfid(Keys.TRANSACTION), invalidation(change.file(), change.flags()));
    if (told.transaction().isNone()) {
      publish(told.event());
      // GlusterFS names the directories of a link, unlink or rename only here.
      Stream.of(change.parent().gfid(), change.oldParent().gfid())
          .filter(parent -> !parent.isNone())
          .distinct()
          .forEach(parent -> publish(invalidation(parent, Callback.Invalidation.TIMES)));
    } else {
      count(told);
    }
  }

  /** Told after the first copy, a listener could look again and be served by a slower replica. */
  private void count(Told told) {
    Copies copies =
        invalidations.get(told, _ -> new Copies(new AtomicInteger(), new AtomicBoolean()));
    Runnable once =
        () -> {
          if (!copies.published().getAndSet(true)) {
            publish(told.event());
          }
        };
    int heard = copies.heard().incrementAndGet();
    if (heard >= witnesses) {
      once.run();
    } else if (heard == 1) {
      CompletableFuture.delayedExecutor(STRAGGLER_TIME.toMillis(), TimeUnit.MILLISECONDS)
          .execute(once);
    }
  }

  private void publish(VolumeEvent event) {
    delegations.accept(event);
    queues.forEach(queue -> queue.offer(event));
  }

  private static Invalidation invalidation(Gfid file, int flags) {
    Set<Invalidation.Change> changes = new HashSet<>(FLAGS.keySet());
    changes.removeIf(change -> (flags & requireNonNull(FLAGS.get(change))) == 0);
    return new Invalidation(FileId.of(file), changes);
  }

  private static <E extends VolumeEvent> void deliver(
      EventQueue<E> queue, Consumer<? super E> listener) {
    while (true) {
      try {
        Optional<E> event = queue.poll(ChronoUnit.FOREVER.getDuration());
        if (event.isEmpty()) {
          return;
        }
        listener.accept(event.get());
      } catch (InterruptedException | RuntimeException e) {
        LOG.warn("A listener failed", e);
      }
    }
  }

  private static <K, V> Cache<K, V> recent() {
    return Caffeine.newBuilder().maximumSize(REMEMBERED_MAX).executor(Runnable::run).build();
  }
}
