package io.mortar.glusterd.checkpoint;

import io.mortar.glusterd.namespace.Entry;
import io.mortar.protocol.api.TaskStatus.Counts;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * A task's counters. Failures and skips are those of the present pass, since each pass tries all
 * that the one before it left.
 *
 * @param counts by the number of the brick that the files were on
 * @param failureRows how many of the failures and skips are on record
 */
public record Progress(
    Round round,
    Map<Integer, Counts> counts,
    long pendingFiles,
    long pendingBytes,
    int failureRows,
    long runtimeMillis) {
  static final Progress NONE =
      new Progress(new Round(Entry.ROOT, 0, 0, Stage.MOVING, false, false), Map.of(), 0, 0, 0, 0);

  public enum Stage {
    /** The failures are to become orders again. */
    REQUEUEING,
    WALKING,
    /** Every order of this round is known. */
    MOVING
  }

  /**
   * One go at the volume or at the failures.
   *
   * @param top the directory where each pass starts
   * @param passes how many walks of the whole tree have begun
   * @param retries how often the task has gone back to its failures by itself
   * @param changed whether this round has moved a file or written a layout
   * @param last whether the task ends with it, as it does after an administrator's retry
   */
  public record Round(
      Entry top, int passes, int retries, Stage stage, boolean changed, boolean last) {
    Round at(Stage newStage) {
      return new Round(top, passes, retries, newStage, changed, last);
    }
  }

  public Counts total() {
    return totalOf(counts.keySet());
  }

  public Counts totalOf(Collection<Integer> bricks) {
    return bricks.stream()
        .map(brick -> counts.getOrDefault(brick, Tally.ZERO))
        .reduce(Tally.ZERO, Tally::sum);
  }

  Progress in(Round newRound) {
    return new Progress(newRound, counts, pendingFiles, pendingBytes, failureRows, runtimeMillis);
  }

  Progress plus(Tally tally, int newFailureRows) {
    Map<Integer, Counts> sums = new HashMap<>(counts);
    tally.counts.forEach((brick, more) -> sums.merge(brick, more, Tally::sum));
    var newRound =
        new Round(
            round.top(),
            round.passes(),
            round.retries(),
            round.stage(),
            round.changed() || tally.changed,
            round.last());
    return new Progress(
        newRound, sums, pendingFiles, pendingBytes, failureRows + newFailureRows, runtimeMillis);
  }

  /** {@code sign} is 1 for files that enter the backlog, and -1 for those that leave it. */
  Progress pending(List<Entry> files, int sign) {
    return new Progress(
        round,
        counts,
        pendingFiles + (long) sign * files.size(),
        pendingBytes + sign * Entry.bytesOf(files),
        failureRows,
        runtimeMillis);
  }

  Progress withoutFailures() {
    Map<Integer, Counts> kept = new HashMap<>(counts);
    kept.replaceAll((_, its) -> new Counts(its.files(), its.bytes(), its.scanned(), 0, 0));
    return new Progress(round, kept, pendingFiles, pendingBytes, 0, runtimeMillis);
  }

  Progress ranFor(long millis) {
    return new Progress(round, counts, pendingFiles, pendingBytes, failureRows, millis);
  }
}
