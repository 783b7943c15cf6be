package io.mortar.agent.move;

import io.mortar.protocol.Futures;
import java.util.Objects;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What keeps a move that was cut short from ending. One thread notes it, and any may ask. */
final class Obstacle {
  private static final Logger LOG = LoggerFactory.getLogger(Obstacle.class);

  private final String brick;
  private final String move;
  private volatile @Nullable String cause;

  /** {@code move} begins a sentence, as in "A move to host:/brick". */
  Obstacle(String brick, String move) {
    this.brick = brick;
    this.move = move;
  }

  static String explain(Throwable failure) {
    Throwable cause = Futures.cause(failure);
    return cause instanceof TimeoutException
        ? "no answer in time"
        : Objects.requireNonNullElse(cause.getMessage(), cause.toString());
  }

  /** Attempts come every second, so only a new cause is logged. */
  void note(Throwable failure) {
    String latest = explain(failure);
    if (!latest.equals(cause)) {
      LOG.warn("{} cannot end on brick {} yet: {}", move, brick, Futures.cause(failure).toString());
    }
    cause = latest;
  }

  String warning() {
    String known = cause;
    return move
        + " was cut short, and some of its files may be frozen"
        + (known == null ? "" : " (" + known + ")")
        + ". It goes on once its bricks and their disks work, or those of a replica set are"
        + " replaced.";
  }
}
