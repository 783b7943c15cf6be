package io.mortar.glusterd.node;

import java.time.Duration;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A thread that repeats a step until it is closed. No failure of the step ends it. */
final class Routine implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Routine.class);
  private static final Duration REST_AFTER_FAILURE = Duration.ofMillis(250);

  private final Supplier<Duration> step;
  private final Runnable atEnd;
  private final Thread thread;
  private volatile boolean closed;
  private String lastFailure = "";

  /** The step says how long to rest before the next. */
  Routine(String name, Supplier<Duration> step, Runnable atEnd) {
    this.step = step;
    this.atEnd = atEnd;
    thread = Thread.ofVirtual().name(name).unstarted(this::repeat);
  }

  void start() {
    thread.start();
  }

  private void repeat() {
    try {
      while (!closed) {
        Thread.sleep(attempt());
      }
    } catch (InterruptedException _) {
      LOG.debug("{} is closed", thread.getName());
    } finally {
      atEnd.run();
    }
  }

  private Duration attempt() {
    try {
      Duration rest = step.get();
      lastFailure = "";
      return rest;
    } catch (RuntimeException e) {
      if (!e.toString().equals(lastFailure)) {
        LOG.error("{} met an internal error, and keeps trying", thread.getName(), e);
      }
      lastFailure = e.toString();
      return REST_AFTER_FAILURE;
    }
  }

  @Override
  public void close() {
    closed = true;
    thread.interrupt();
  }
}
