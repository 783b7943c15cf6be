package io.mortar.glusterd.checkpoint;

import io.mortar.glusterd.cluster.ClusterLog;
import io.mortar.glusterd.namespace.Entry;
import io.mortar.glusterd.namespace.Walk;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Function;
import java.util.function.LongSupplier;

/**
 * How far one task has come. Each change is one edit, in which the backlog and the counters agree.
 */
public final class Checkpoint {
  public static final int FAILURE_ROWS_MAX = 50_000;

  /** A row and the number that orders it. */
  public record Numbered<T>(long id, T value) {}

  private record Known(long edits, Progress progress) {}

  private final ClusterLog log;
  private final UUID task;
  private final LongSupplier runtimeMillis;
  private final LongSupplier term;
  private volatile Known known = new Known(-1, Progress.NONE);

  /**
   * Both suppliers are asked at each change.
   *
   * @param term the term of office in which the change was decided
   */
  public Checkpoint(ClusterLog log, UUID task, LongSupplier runtimeMillis, LongSupplier term) {
    this.log = log;
    this.task = task;
    this.runtimeMillis = runtimeMillis;
    this.term = term;
  }

  public static List<UUID> tasksOnRecord(ClusterLog log) {
    return log.store().read(TaskRows::tasks);
  }

  /** In pieces, so that no transaction is large and other work gets its turn. */
  public static void forget(ClusterLog log, UUID task) {
    while (tasksOnRecord(log).contains(task)) {
      log.append(new CheckpointEdit.Forget(task), log.term());
    }
  }

  public Progress progress() {
    long edits = log.store().edits();
    Known last = known;
    if (last.edits() != edits) {
      last = new Known(edits, read(TaskRows::progress));
      known = last;
    }
    return last.progress();
  }

  public Walk.Position position() {
    return read(TaskRows::position);
  }

  public Optional<Numbered<Order>> orderAfter(long id) {
    return read(rows -> rows.orderAfter(id));
  }

  public List<Numbered<Failure>> failuresAfter(long id, int limit) {
    return read(rows -> rows.failuresAfter(id, limit));
  }

  public void saveRuntime() {
    take(new Step.SaveRuntime());
  }

  public void beginPass(Entry top) {
    take(new Step.BeginPass(top));
  }

  /**
   * After a stop or a failure, anything may have happened behind the walk: one more pass is due,
   * and those after the second no longer count against the task.
   */
  public void reopen() {
    take(new Step.Reopen());
  }

  public void beginRetry(boolean byAdministrator) {
    take(new Step.BeginRetry(byAdministrator));
  }

  /** Files become orders again, and directories are walked again. */
  public void requeueFailures() {
    take(new Step.RequeueFailures());
  }

  /** Records what the walk found on its way to {@code position}. */
  public void walked(Tally tally, Walk.Position position) {
    take(new Step.Walked(tally, position));
  }

  /** Makes orders of the files that had to wait for this. */
  public void endWalk() {
    while (progress().round().stage() == Progress.Stage.WALKING) {
      take(new Step.OrderLinkedFiles());
    }
  }

  /** Records the outcome for an order's first {@code count} files, and returns the rest of it. */
  public Numbered<Order> settle(Numbered<Order> row, int count, Tally outcome) {
    take(new Step.Settle(row.id(), row.value().files().size(), count, outcome));
    return new Numbered<>(row.id(), row.value().without(count));
  }

  private void take(Step step) {
    log.append(new CheckpointEdit.Advance(task, runtimeMillis.getAsLong(), step), term.getAsLong());
  }

  private <R> R read(Function<TaskRows, R> query) {
    return log.store().read(sql -> query.apply(new TaskRows(sql, task)));
  }
}
