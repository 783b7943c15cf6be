package io.mortar.protocol.api;

import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * A rebalance or a drain.
 *
 * @param bricks the leaving bricks of a drain
 * @param path the subtree, {@code /} for the whole volume
 * @param status gluster's number: 1 in progress, 2 stopped, 3 completed, 4 failed, and 4 more for
 *     fix-layout; 9 is paused
 * @param statusText gluster's words, such as {@code in progress} or {@code fix-layout completed}
 * @param problem why it failed, or what it is waiting for
 * @param totals the sum over {@code nodes}
 */
public record TaskStatus(
    UUID id,
    String volume,
    Kind kind,
    List<String> bricks,
    String path,
    State state,
    int status,
    String statusText,
    @Nullable String problem,
    long runtimeMillis,
    Counts totals,
    List<Node> nodes,
    Estimate estimate) {

  public enum Kind {
    REBALANCE,
    FIX_LAYOUT,
    REMOVE_BRICK
  }

  public enum State {
    RUNNING,
    PAUSED,
    STOPPED,
    COMPLETED,
    FAILED;

    public boolean isUnderWay() {
      return this == RUNNING || this == PAUSED;
    }
  }

  /** {@code files} and {@code bytes} were moved; {@code scanned} files were looked at. */
  public record Counts(long files, long bytes, long scanned, long failures, long skipped) {}

  /** The files that left one node. {@code name} is {@code localhost} for the daemon's own. */
  public record Node(UUID id, String name, Counts counts) {}

  /**
   * How far it is.
   *
   * @param files to move in all, those already moved included
   * @param counting true while the totals still grow, because the volume is being counted
   * @param secondsLeft null until there is a rate, and once the task has ended
   */
  public record Estimate(
      long files,
      long bytes,
      boolean counting,
      double filesPerSecond,
      double bytesPerSecond,
      @Nullable Long secondsLeft) {}
}
