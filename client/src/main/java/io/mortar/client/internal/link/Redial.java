package io.mortar.client.internal.link;

import java.io.IOException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Runs one connection after another on a thread of its own, until it is closed. */
final class Redial implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Redial.class);
  private static final long PAUSE_MILLIS_MIN = 50;
  private static final long PAUSE_MILLIS_MAX = 1000;

  interface Attempt {
    /** Connects, and returns when that connection has ended. */
    void run() throws IOException, InterruptedException;
  }

  private final Thread thread;

  Redial(String peer, Attempt attempt) {
    thread =
        Thread.ofVirtual().name("mortar-client " + peer).unstarted(() -> repeat(peer, attempt));
  }

  void start() {
    thread.start();
  }

  @Override
  public void close() {
    thread.interrupt();
  }

  private static void repeat(String peer, Attempt attempt) {
    long pauseMillis = PAUSE_MILLIS_MIN;
    try {
      while (true) {
        try {
          attempt.run();
          pauseMillis = PAUSE_MILLIS_MIN;
        } catch (IOException | RuntimeException e) {
          LOG.debug("No connection to {}", peer, e);
          pauseMillis = Math.min(2 * pauseMillis, PAUSE_MILLIS_MAX);
        }
        Thread.sleep(pauseMillis);
      }
    } catch (InterruptedException _) {
      LOG.debug("Closed the link to {}", peer);
    }
  }
}
