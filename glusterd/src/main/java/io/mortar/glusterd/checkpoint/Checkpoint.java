package io.mortar.glusterd.checkpoint;

import io.mortar.glusterd.checkpoint.Progress.Round;
import io.mortar.glusterd.checkpoint.Progress.Stage;
import io.mortar.glusterd.namespace.Entry;
import io.mortar.glusterd.namespace.Walk;
import io.mortar.glusterd.store.Database;
import io.mortar.protocol.Json;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.function.BiFunction;
import java.util.function.LongSupplier;
import java.util.stream.Collectors;
import org.jdbi.v3.core.Handle;

/** One task's rows. Each change is one transaction, in which the backlog and the counters agree. */
public final class Checkpoint {
  public static final int FAILURE_ROWS_MAX = 50_000;

  private static final int LINKED_PAGE = 4096;
  private static final List<String> TABLES =
      List.of("task_order", "task_linked_file", "task_failure", "task_checkpoint");

  /** A row and the number that orders it. */
  public record Numbered<T>(long id, T value) {}

  private final Database database;
  private final UUID task;
  private final LongSupplier runtimeMillis;
  private volatile Progress progress;

  /** {@code runtimeMillis} is asked at each change, and what it says is kept. */
  public Checkpoint(Database database, UUID task, LongSupplier runtimeMillis) {
    this.database = database;
    this.task = task;
    this.runtimeMillis = runtimeMillis;
    progress = database.read(this::storedProgress);
  }

  public static List<UUID> tasksOnRecord(Database database) {
    return database.read(
        sql ->
            sql.select("SELECT task_id FROM task_checkpoint")
                .map((row, _) -> row.getObject(1, UUID.class))
                .list());
  }

  public static void forget(Database database, UUID task) {
    TABLES.forEach(table -> clear(database, table, task));
  }

  /** In pieces, so that no transaction is large and other work gets its turn. */
  private static void clear(Database database, String table, UUID task) {
    int deleted;
    do {
      deleted =
          database.write(
              sql ->
                  sql.execute(
                      "DELETE FROM " + table + " WHERE task_id = ? FETCH FIRST 1000 ROWS ONLY",
                      task));
    } while (deleted == 1000);
  }

  public Progress progress() {
    return progress;
  }

  public Walk.Position position() {
    return database.read(
        sql ->
            sql.select("SELECT position_json FROM task_checkpoint WHERE task_id = ?", task)
                .map((row, _) -> Json.read(row.getBytes(1), Walk.Position.class))
                .one());
  }

  public void saveRuntime() {
    change((_, before) -> before);
  }

  public void beginPass(Entry top) {
    change(
        (sql, before) ->
            restartWalk(sql, before, top)
                .in(
                    new Round(
                        top,
                        before.round().passes() + 1,
                        before.round().retries(),
                        Stage.WALKING,
                        false,
                        false)));
  }

  /**
   * After a stop or a failure, anything may have happened behind the walk: one more pass is due,
   * and those after the second no longer count against the task.
   */
  public void reopen() {
    change(
        (_, before) -> {
          Round round = before.round();
          return before.in(
              new Round(
                  round.top(),
                  Math.min(round.passes(), 2),
                  round.retries(),
                  round.stage(),
                  true,
                  false));
        });
  }

  public void beginRetry(boolean byAdministrator) {
    change(
        (_, before) ->
            before.in(
                new Round(
                    before.round().top(),
                    before.round().passes(),
                    before.round().retries() + 1,
                    Stage.REQUEUEING,
                    false,
                    byAdministrator)));
  }

  /** Files become orders again, and directories are walked again. */
  public void requeueFailures() {
    change(
        (sql, before) -> {
          List<Numbered<Failure>> rows = failures(sql, 0, FAILURE_ROWS_MAX);
          Progress after =
              needsWholeWalk(before, rows)
                  ? restartWalk(sql, before, before.round().top())
                  : requeue(sql, before, rows);
          return after.in(before.round().at(Stage.WALKING));
        });
  }

  /** Only a walk finds what is not on record, or has been given a gfid by the administrator. */
  private static boolean needsWholeWalk(Progress progress, List<Numbered<Failure>> rows) {
    return progress.total().failures() + progress.total().skipped() > rows.size()
        || (progress.round().last()
            && rows.stream().anyMatch(row -> row.value().move().file().file().isNone()));
  }

  private Progress restartWalk(Handle sql, Progress before, Entry top) {
    sql.execute("DELETE FROM task_failure WHERE task_id = ?", task);
    savePosition(sql, Walk.Position.before(List.of(top)));
    return before.withoutFailures();
  }

  private Progress requeue(Handle sql, Progress before, List<Numbered<Failure>> rows) {
    Set<String> walked =
        rows.stream()
            .map(Numbered::value)
            .filter(failure -> failure.kind() == Failure.Kind.FAILED_DIRECTORY)
            .map(failure -> failure.move().file())
            .filter(directory -> !directory.file().isNone())
            .map(Entry::path)
            .collect(Collectors.toSet());
    var tally = new Tally();
    List<Entry> directories = new ArrayList<>();
    int dropped = 0;
    for (Numbered<Failure> row : rows) {
      Failure failure = row.value();
      if (!failure.isBelow(walked)) {
        if (failure.move().file().file().isNone()) {
          continue;
        }
        if (failure.kind() == Failure.Kind.FAILED_DIRECTORY) {
          directories.add(failure.move().file());
        } else {
          tally.toMove(failure.move());
        }
      }
      dropped +=
          sql.execute("DELETE FROM task_failure WHERE task_id = ? AND id = ?", task, row.id());
      tally.count(failure, -1);
    }
    savePosition(sql, Walk.Position.before(directories));
    return record(sql, before.plus(new Tally(), -dropped), tally);
  }

  /** Records what the walk found on its way to {@code position}. */
  public void walked(Tally tally, Walk.Position position) {
    change(
        (sql, before) -> {
          savePosition(sql, position);
          return record(sql, before, tally);
        });
  }

  /** Makes orders of the files that had to wait for this. */
  public void endWalk() {
    while (progress.round().stage() == Stage.WALKING) {
      change(
          (sql, before) -> {
            var tally = new Tally();
            sql.select(
                    "SELECT move_json FROM task_linked_file WHERE task_id = ? LIMIT ?",
                    task,
                    LINKED_PAGE)
                .map((row, _) -> Json.read(row.getBytes(1), Move.class))
                .forEach(tally::toMove);
            tally.moves.forEach(
                move ->
                    sql.execute(
                        "DELETE FROM task_linked_file WHERE task_id = ? AND gfid = ?",
                        task,
                        move.file().file().toString()));
            Progress after = record(sql, before, tally);
            return tally.size() == LINKED_PAGE ? after : after.in(after.round().at(Stage.MOVING));
          });
    }
  }

  public Optional<Numbered<Order>> orderAfter(long id) {
    return database.read(
        sql ->
            sql.select(
                    "SELECT id, order_json FROM task_order WHERE task_id = ? AND id > ? ORDER BY"
                        + " task_id, id LIMIT 1",
                    task,
                    id)
                .map(
                    (row, _) ->
                        new Numbered<>(row.getLong(1), Json.read(row.getBytes(2), Order.class)))
                .findOne());
  }

  /** Records the outcome for an order's first {@code count} files, and returns the rest of it. */
  public Numbered<Order> settle(Numbered<Order> row, int count, Tally outcome) {
    List<Entry> files = row.value().files();
    var rest =
        new Order(row.value().source(), row.value().target(), files.subList(count, files.size()));
    change(
        (sql, before) -> {
          if (rest.files().isEmpty()) {
            sql.execute("DELETE FROM task_order WHERE task_id = ? AND id = ?", task, row.id());
          } else {
            sql.execute(
                "UPDATE task_order SET order_json = ? WHERE task_id = ? AND id = ?",
                Json.write(rest),
                task,
                row.id());
          }
          return record(sql, before.pending(files.subList(0, count), -1), outcome);
        });
    return new Numbered<>(row.id(), rest);
  }

  public List<Numbered<Failure>> failuresAfter(long id, int limit) {
    return database.read(sql -> failures(sql, id, limit));
  }

  private List<Numbered<Failure>> failures(Handle sql, long after, int limit) {
    return sql.select(
            "SELECT id, failure_json FROM task_failure WHERE task_id = ? AND id > ? ORDER BY"
                + " task_id, id LIMIT ?",
            task,
            after,
            limit)
        .map((row, _) -> new Numbered<>(row.getLong(1), Json.read(row.getBytes(2), Failure.class)))
        .list();
  }

  private Progress record(Handle sql, Progress before, Tally tally) {
    for (Order order : Order.batch(tally.moves)) {
      sql.execute(
          "INSERT INTO task_order (task_id, order_json) VALUES (?, ?)", task, Json.write(order));
    }
    for (Move move : tally.linkedMoves) {
      sql.execute(
          "MERGE INTO task_linked_file VALUES (?, ?, ?)",
          task,
          move.file().file().toString(),
          Json.write(move));
    }
    int rows = 0;
    // A walk that resumes enters its directories again.
    var repeats = new Tally();
    for (Failure failure : tally.failures) {
      if (isOnRecord(sql, failure)) {
        repeats.count(failure, -1);
      } else if (before.failureRows() + rows < FAILURE_ROWS_MAX) {
        rows +=
            sql.execute(
                "INSERT INTO task_failure (task_id, subject, failure_json) VALUES (?, ?, ?)",
                task,
                failure.subject(),
                Json.write(failure));
      }
    }
    return before
        .plus(tally, rows)
        .plus(repeats, 0)
        .pending(tally.moves.stream().map(Move::file).toList(), 1);
  }

  private boolean isOnRecord(Handle sql, Failure failure) {
    return sql.select(
            "SELECT 1 FROM task_failure WHERE task_id = ? AND subject = ?", task, failure.subject())
        .map((_, _) -> true)
        .findOne()
        .isPresent();
  }

  private void savePosition(Handle sql, Walk.Position position) {
    sql.execute(
        "UPDATE task_checkpoint SET position_json = ? WHERE task_id = ?",
        Json.write(position),
        task);
  }

  private Progress storedProgress(Handle sql) {
    return sql.select("SELECT progress_json FROM task_checkpoint WHERE task_id = ?", task)
        .map((row, _) -> Json.read(row.getBytes(1), Progress.class))
        .findOne()
        .orElse(Progress.NONE);
  }

  /**
   * Starts from the stored counters, since a commit that failed may still have reached the disk.
   */
  private synchronized void change(BiFunction<Handle, Progress, Progress> step) {
    progress =
        database.write(
            sql -> {
              Progress before = storedProgress(sql);
              if (before.equals(Progress.NONE)) {
                sql.execute(
                    "MERGE INTO task_checkpoint VALUES (?, ?, ?)",
                    task,
                    Json.write(before),
                    Json.write(Walk.Position.END));
              }
              Progress after = step.apply(sql, before).ranFor(runtimeMillis.getAsLong());
              sql.execute(
                  "UPDATE task_checkpoint SET progress_json = ? WHERE task_id = ?",
                  Json.write(after),
                  task);
              return after;
            });
  }
}
