package io.mortar.protocol.api;

import io.mortar.protocol.Gfid;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Requests that move files, and their answers. A brick is written {@code host:path}. A path starts
 * at the volume's root; in an answer, control characters and stray bytes stand as {@code \xNN}.
 */
public final class Tasks {
  private Tasks() {}

  /**
   * What to start or plan.
   *
   * @param bricks for remove-brick: those that leave
   * @param path for rebalance: a subtree
   * @param fixLayout for rebalance: write layouts, and move nothing
   * @param force for rebalance: move files even onto a brick that is past cluster.min-free-disk
   */
  public record Start(
      @Nullable List<String> bricks, @Nullable String path, boolean fixLayout, boolean force) {}

  /** For remove-brick, some or all of the leaving bricks; for rebalance, nothing. */
  public record Target(@Nullable List<String> bricks) {}

  /** {@code fits} is true if it is for every brick. */
  public record Plan(
      long directories,
      long scanned,
      long files,
      long bytes,
      boolean fits,
      List<BrickPlan> bricks) {}

  /**
   * {@code bytesFree} is what its file system has now; {@code fits} allows for
   * cluster.min-free-disk.
   */
  public record BrickPlan(
      String brick,
      long filesOut,
      long bytesOut,
      long filesIn,
      long bytesIn,
      long bytesFree,
      boolean fits) {}

  /** {@code after} is the {@code next} of the page before; a {@code limit} of 0 means 1000. */
  public record FailureQuery(@Nullable List<String> bricks, long after, int limit) {}

  /** A file that stayed on {@code brick}: skipped by a rule, or else failed. */
  public record Failure(String path, Gfid file, String brick, boolean skipped, String reason) {}

  /** {@code next} is null on the last page; {@code total} counts all failed and skipped files. */
  public record Failures(List<Failure> rows, long total, @Nullable Long next) {}

  /**
   * The data on bricks that are to leave.
   *
   * @param rows the first thousand of {@code files}
   * @param directoryRows the first thousand of the {@code directories} that depend on the bricks
   * @param offline bricks that could not be looked at
   * @param unchecked those of {@code offline} that do answer, each with what stopped the look
   */
  public record Remaining(
      long files,
      long bytes,
      List<RemainingFile> rows,
      long directories,
      List<RemainingDirectory> directoryRows,
      List<String> offline,
      List<UncheckedBrick> unchecked) {
    public Remaining {
      // Earlier releases send none.
      unchecked = Objects.requireNonNullElse(unchecked, List.of());
    }

    /** Empty for a brick that does not answer at all. */
    public Optional<String> reasonFor(String offlineBrick) {
      return unchecked.stream()
          .filter(each -> each.brick().equals(offlineBrick))
          .map(UncheckedBrick::reason)
          .findFirst();
    }
  }

  public record UncheckedBrick(String brick, String reason) {}

  /** {@code holds} says in words what the brick has of it, such as the only copy. */
  public record RemainingDirectory(String brick, String path, String holds) {}

  public record RemainingFile(String brick, String path, long bytes) {}

  /** With {@code force}, needs no drain and checks nothing. The data stays in the directories. */
  public record Commit(List<String> bricks, Volumes.@Nullable Shape shape, boolean force) {}

  public record Migrate(String path, String brick) {}

  /** {@code moved} is false if the file was there already. */
  public record Migrated(String path, String source, String target, boolean moved, long bytes) {}
}
