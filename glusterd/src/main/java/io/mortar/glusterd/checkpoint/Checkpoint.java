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
import java.util.UUID;
import java.util.function.BiFunction;
import java.util.function.LongSupplier;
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
        (sql, before) -> {
          sql.execute("DELETE FROM task_failure WHERE task_id = ?", task);
          savePosition(sql, Walk.Position.before(List.of(top)));
          return before
              .withoutFailures()
              .in(
                  new Round(
                      top,
                      before.round().passes() + 1,
                      before.round().retries(),
                      Stage.WALKING,
                      false,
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
          var tally = new Tally();
          List<Entry> directories = new ArrayList<>();
          for (Numbered<Failure> row : failures(sql, 0, FAILURE_ROWS_MAX)) {
            Failure failure = row.value();
            if (failure.move().file().file().isNone()) {
              continue;
            }
            sql.execute("DELETE FROM task_failure WHERE task_id = ? AND id = ?", task, row.id());
            tally.count(failure, -1);
            if (failure.kind() == Failure.Kind.FAILED_DIRECTORY) {
              directories.add(failure.move().file());
            } else {
              tally.toMove(failure.move());
            }
          }
          savePosition(sql, Walk.Position.before(directories));
          Progress after = before.plus(new Tally(), -tally.moves.size() - directories.size());
          return record(sql, after, tally).in(before.round().at(Stage.WALKING));
        });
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
    int rows = Math.min(tally.failures.size(), FAILURE_ROWS_MAX - before.failureRows());
    for (Failure failure : tally.failures.subList(0, rows)) {
      sql.execute(
          "INSERT INTO task_failure (task_id, failure_json) VALUES (?, ?)",
          task,
          Json.write(failure));
    }
    return before.plus(tally, rows).pending(tally.moves.stream().map(Move::file).toList(), 1);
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
