package io.mortar.glusterd.checkpoint;

import io.mortar.glusterd.checkpoint.Checkpoint.Numbered;
import io.mortar.glusterd.checkpoint.Progress.Round;
import io.mortar.glusterd.checkpoint.Progress.Stage;
import io.mortar.glusterd.namespace.Entry;
import io.mortar.glusterd.namespace.Walk;
import io.mortar.protocol.Json;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Collectors;
import org.jdbi.v3.core.Handle;

/** One task's rows, within one transaction. Equal stores come out of each step equal. */
final class TaskRows {
  private static final int LINKED_PAGE = 4096;
  private static final int FORGOTTEN_AT_ONCE = 1000;
  private static final List<String> BACKLOG_TABLES =
      List.of("task_order", "task_linked_file", "task_failure");

  private final Handle sql;
  private final UUID task;
  private long lastRowId;

  TaskRows(Handle sql, UUID task) {
    this.sql = sql;
    this.task = task;
  }

  static List<UUID> tasks(Handle sql) {
    return sql.select("SELECT task_id FROM task_checkpoint")
        .map((row, _) -> row.getObject(1, UUID.class))
        .list();
  }

  Progress progress() {
    return sql.select("SELECT progress_json FROM task_checkpoint WHERE task_id = ?", task)
        .map((row, _) -> Json.read(row.getBytes(1), Progress.class))
        .findOne()
        .orElse(Progress.NONE);
  }

  Walk.Position position() {
    return sql.select("SELECT position_json FROM task_checkpoint WHERE task_id = ?", task)
        .map((row, _) -> Json.read(row.getBytes(1), Walk.Position.class))
        .one();
  }

  Optional<Numbered<Order>> orderAfter(long id) {
    return sql.select(
            "SELECT id, order_json FROM task_order WHERE task_id = ? AND id > ? ORDER BY task_id,"
                + " id LIMIT 1",
            task,
            id)
        .map((row, _) -> new Numbered<>(row.getLong(1), Json.read(row.getBytes(2), Order.class)))
        .findOne();
  }

  List<Numbered<Failure>> failuresAfter(long id, int limit) {
    return sql.select(
            "SELECT id, failure_json FROM task_failure WHERE task_id = ? AND id > ? ORDER BY"
                + " task_id, id LIMIT ?",
            task,
            id,
            limit)
        .map((row, _) -> new Numbered<>(row.getLong(1), Json.read(row.getBytes(2), Failure.class)))
        .list();
  }

  void forgetSome() {
    int deleted = 0;
    for (String table : BACKLOG_TABLES) {
      deleted +=
          sql.execute(
              "DELETE FROM "
                  + table
                  + " WHERE task_id = ? FETCH FIRST "
                  + FORGOTTEN_AT_ONCE
                  + " ROWS ONLY",
              task);
    }
    if (deleted < FORGOTTEN_AT_ONCE) {
      sql.execute("DELETE FROM task_checkpoint WHERE task_id = ?", task);
    }
  }

  void advance(Step step, long runtimeMillis) {
    Optional<Long> stored =
        sql.select("SELECT last_row_id FROM task_checkpoint WHERE task_id = ?", task)
            .map((row, _) -> row.getLong(1))
            .findOne();
    if (stored.isEmpty()) {
      sql.execute(
          "INSERT INTO task_checkpoint VALUES (?, ?, ?, 0)",
          task,
          Json.write(Progress.NONE),
          Json.write(Walk.Position.END));
    }
    lastRowId = stored.orElse(0L);
    Progress after = after(step, progress()).ranFor(runtimeMillis);
    sql.execute(
        "UPDATE task_checkpoint SET progress_json = ?, last_row_id = ? WHERE task_id = ?",
        Json.write(after),
        lastRowId,
        task);
  }

  private Progress after(Step step, Progress before) {
    Round round = before.round();
    return switch (step) {
      case Step.SaveRuntime _ -> before;
      case Step.BeginPass(Entry top) ->
          restartWalk(before, top)
              .in(new Round(top, round.passes() + 1, round.retries(), Stage.WALKING, false, false));
      case Step.Reopen _ ->
          before.in(
              new Round(
                  round.top(),
                  Math.min(round.passes(), 2),
                  round.retries(),
                  round.stage(),
                  true,
                  false));
      case Step.BeginRetry(boolean byAdministrator) ->
          before.in(
              new Round(
                  round.top(),
                  round.passes(),
                  round.retries() + 1,
                  Stage.REQUEUEING,
                  false,
                  byAdministrator));
      case Step.RequeueFailures _ -> {
        List<Numbered<Failure>> rows = failuresAfter(0, Checkpoint.FAILURE_ROWS_MAX);
        yield (needsWholeWalk(before, rows)
                ? restartWalk(before, round.top())
                : requeue(before, rows))
            .in(round.at(Stage.WALKING));
      }
      case Step.Walked(Tally tally, Walk.Position position) -> {
        savePosition(position);
        yield record(before, tally);
      }
      case Step.OrderLinkedFiles _ -> orderLinkedFiles(before);
      case Step.Settle settle -> settle(before, settle);
    };
  }

  /** Only a walk finds what is not on record, or has been given a gfid by the administrator. */
  private static boolean needsWholeWalk(Progress progress, List<Numbered<Failure>> rows) {
    return progress.total().failures() + progress.total().skipped() > rows.size()
        || (progress.round().last()
            && rows.stream().anyMatch(row -> row.value().move().file().file().isNone()));
  }

  private Progress restartWalk(Progress before, Entry top) {
    sql.execute("DELETE FROM task_failure WHERE task_id = ?", task);
    savePosition(Walk.Position.before(List.of(top)));
    return before.withoutFailures();
  }

  private Progress requeue(Progress before, List<Numbered<Failure>> rows) {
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
    savePosition(Walk.Position.before(directories));
    return record(before.plus(new Tally(), -dropped), tally);
  }

  private Progress orderLinkedFiles(Progress before) {
    var tally = new Tally();
    sql.select(
            "SELECT move_json FROM task_linked_file WHERE task_id = ? ORDER BY task_id, gfid LIMIT"
                + " ?",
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
    Progress after = record(before, tally);
    return tally.size() == LINKED_PAGE ? after : after.in(after.round().at(Stage.MOVING));
  }

  /** Files count once, also if the commit of an earlier outcome was in doubt. */
  private Progress settle(Progress before, Step.Settle settle) {
    Order order =
        orderAfter(settle.order() - 1)
            .filter(row -> row.id() == settle.order())
            .map(Numbered::value)
            .orElse(null);
    if (order == null || order.files().size() != settle.size()) {
      return before;
    }
    if (settle.count() == settle.size()) {
      sql.execute("DELETE FROM task_order WHERE task_id = ? AND id = ?", task, settle.order());
    } else {
      sql.execute(
          "UPDATE task_order SET order_json = ? WHERE task_id = ? AND id = ?",
          Json.write(order.without(settle.count())),
          task,
          settle.order());
    }
    return record(before.pending(order.files().subList(0, settle.count()), -1), settle.outcome());
  }

  private Progress record(Progress before, Tally tally) {
    for (Order order : Order.batch(tally.moves)) {
      sql.execute("INSERT INTO task_order VALUES (?, ?, ?)", task, ++lastRowId, Json.write(order));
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
      if (isOnRecord(failure)) {
        repeats.count(failure, -1);
      } else if (before.failureRows() + rows < Checkpoint.FAILURE_ROWS_MAX) {
        rows +=
            sql.execute(
                "INSERT INTO task_failure VALUES (?, ?, ?, ?)",
                task,
                ++lastRowId,
                failure.subject(),
                Json.write(failure));
      }
    }
    return before
        .plus(tally, rows)
        .plus(repeats, 0)
        .pending(tally.moves.stream().map(Move::file).toList(), 1);
  }

  private boolean isOnRecord(Failure failure) {
    return sql.select(
            "SELECT 1 FROM task_failure WHERE task_id = ? AND subject = ?", task, failure.subject())
        .map((_, _) -> true)
        .findOne()
        .isPresent();
  }

  private void savePosition(Walk.Position position) {
    sql.execute(
        "UPDATE task_checkpoint SET position_json = ? WHERE task_id = ?",
        Json.write(position),
        task);
  }
}
