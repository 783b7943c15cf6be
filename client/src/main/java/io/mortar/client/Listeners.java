package io.mortar.client;

import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The listeners for one kind of event, called in order on a thread that is not the event loop. */
final class Listeners<E> implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Listeners.class);

  private final List<Consumer<? super E>> listeners = new CopyOnWriteArrayList<>();
  private final ExecutorService thread =
      Executors.newSingleThreadExecutor(Thread.ofVirtual().name("mortar-client events").factory());

  /** An event that is waiting already is not queued again. */
  private final Set<E> waiting = ConcurrentHashMap.newKeySet();

  Subscription add(Consumer<? super E> listener) {
    listeners.add(listener);
    return () -> listeners.remove(listener);
  }

  int backlog() {
    return waiting.size();
  }

  synchronized void publish(E event) {
    if (!listeners.isEmpty() && !thread.isShutdown() && waiting.add(event)) {
      thread.execute(() -> deliver(event));
    }
  }

  @Override
  public synchronized void close() {
    thread.shutdownNow();
  }

  private void deliver(E event) {
    waiting.remove(event);
    for (Consumer<? super E> listener : listeners) {
      try {
        listener.accept(event);
      } catch (RuntimeException e) {
        LOG.warn("A listener failed on {}", event, e);
      }
    }
  }
}
