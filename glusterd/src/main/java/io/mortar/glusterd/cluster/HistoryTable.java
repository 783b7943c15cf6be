package io.mortar.glusterd.cluster;

import io.mortar.glusterd.refusal.Pages;
import io.mortar.protocol.api.History;
import io.mortar.protocol.group.Relayed;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.InstantSource;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jdbi.v3.core.Handle;
import org.jspecify.annotations.Nullable;

/** The latest {@value #ROWS_KEPT} changes. A change and its rows are one transaction. */
public final class HistoryTable {
  private static final int ROWS_KEPT = 50_000;
  private static final int CHANGE_CHARS_MAX = 1000;
  private static final int PAGE_DEFAULT = 100;
  private static final int PAGE_MAX = 10_000;

  private static final int ROWS_PER_EDIT = 1000;

  private final ClusterLog log;
  private final InstantSource clock;

  HistoryTable(ClusterLog log, InstantSource clock) {
    this.log = log;
    this.clock = clock;
  }

  /** For an action that leaves the configuration as it is. */
  public void note(@Nullable String volume, String change) {
    List<History.Entry> entries = entries(List.of(new Differences.Difference(volume, change)));
    log.append(new Edit.Lines(entries, false), log.term());
  }

  public History.Page page(History.Query query) {
    int limit = Pages.limit(query.limit(), PAGE_DEFAULT, PAGE_MAX);
    long below = Objects.requireNonNullElse(query.after(), Long.MAX_VALUE);
    List<Map.Entry<Long, History.Entry>> rows =
        log.store()
            .read(
                sql ->
                    (query.volume() == null
                            ? sql.select(
                                "SELECT * FROM history WHERE id < ? ORDER BY id DESC LIMIT ?",
                                below,
                                limit + 1)
                            : sql.select(
                                "SELECT * FROM history WHERE volume = ? AND id < ? ORDER BY volume,"
                                    + " id DESC LIMIT ?",
                                query.volume(),
                                below,
                                limit + 1))
                        .map((row, _) -> Map.entry(row.getLong("id"), entry(row)))
                        .list());
    return new History.Page(
        rows.stream().limit(limit).map(Map.Entry::getValue).toList(),
        rows.size() > limit ? rows.get(limit - 1).getKey() : null);
  }

  /** Oldest first. */
  public List<History.Entry> all() {
    return log.store()
        .read(
            sql ->
                sql.select("SELECT * FROM history ORDER BY id").map((row, _) -> entry(row)).list());
  }

  /** Takes in those of the entries, oldest first, that are older than any here. */
  public void prepend(List<History.Entry> entries) {
    long oldest =
        log.store()
            .read(
                sql ->
                    number(
                        sql,
                        "SELECT COALESCE(MIN(time_millis), " + Long.MAX_VALUE + ") FROM history"));
    List<History.Entry> older =
        entries.stream().filter(entry -> entry.timeMillis() < oldest).toList();
    for (int end = older.size(); end > 0; end -= ROWS_PER_EDIT) {
      log.append(
          new Edit.Lines(older.subList(Math.max(0, end - ROWS_PER_EDIT), end), true), log.term());
    }
  }

  /** Runs on the caller's thread, which knows the actor. */
  List<History.Entry> entries(List<Differences.Difference> differences) {
    Relayed.Caller actor = Actor.current();
    return differences.stream()
        .map(
            each ->
                new History.Entry(
                    clock.millis(),
                    each.volume(),
                    actor.user(),
                    actor.address(),
                    shortened(each.text())))
        .toList();
  }

  static void append(Handle sql, List<History.Entry> entries) {
    long first = number(sql, "SELECT COALESCE(MAX(id), 0) + 1 FROM history");
    sql.execute("DELETE FROM history WHERE id < ?", first + entries.size() - ROWS_KEPT);
    insert(sql, first, entries);
  }

  static void insertBefore(Handle sql, List<History.Entry> entries) {
    insert(sql, number(sql, "SELECT COALESCE(MIN(id), 1) FROM history") - entries.size(), entries);
  }

  private static void insert(Handle sql, long firstId, List<History.Entry> entries) {
    long id = firstId;
    for (History.Entry entry : entries) {
      sql.createUpdate("INSERT INTO history VALUES (?, ?, ?, ?, ?, ?)")
          .bind(0, id++)
          .bind(1, entry.timeMillis())
          .bind(2, entry.volume())
          .bind(3, entry.user())
          .bind(4, entry.address())
          .bind(5, entry.change())
          .execute();
    }
  }

  private static String shortened(String change) {
    return change.length() <= CHANGE_CHARS_MAX
        ? change
        : change.substring(0, CHANGE_CHARS_MAX) + "...";
  }

  private static long number(Handle sql, String query) {
    return sql.select(query).map((row, _) -> row.getLong(1)).one();
  }

  private static History.Entry entry(ResultSet row) throws SQLException {
    return new History.Entry(
        row.getLong("time_millis"),
        row.getString("volume"),
        row.getString("user_name"),
        row.getString("address"),
        row.getString("change"));
  }
}
