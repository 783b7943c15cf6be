package io.mortar.glusterd.cluster;

import io.mortar.protocol.api.TaskStatus;
import io.mortar.protocol.api.VolumeInfo;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Collectors;
import org.jdbi.v3.core.Handle;

/** The configuration as rows. */
final class ClusterTables {
  private ClusterTables() {}

  static Cluster load(Handle sql) {
    return new Cluster(
        sql.select("SELECT revision FROM cluster").map((row, _) -> row.getLong(1)).one(),
        sql.select("SELECT * FROM node")
            .map((row, _) -> node(row))
            .collect(Collectors.toMap(Node::id, node -> node)),
        sql.select("SELECT * FROM volume")
            .map((row, _) -> volume(sql, row))
            .collect(Collectors.toMap(Volume::name, volume -> volume)));
  }

  static void write(Handle sql, long revision, List<Change> command) {
    for (Change change : command) {
      switch (change) {
        case Change.PutNode(Node node) ->
            sql.execute(
                "MERGE INTO node VALUES (?, ?, ?, ?)",
                node.id(),
                node.host(),
                node.port(),
                node.local());
        case Change.DeleteNode(UUID id) -> sql.execute("DELETE FROM node WHERE id = ?", id);
        case Change.PutVolume(Volume volume) -> put(sql, volume);
        case Change.DeleteVolume(String name) -> delete(sql, name);
        case Change.Overtake _ -> {}
      }
    }
    sql.execute("UPDATE cluster SET revision = ?", revision);
  }

  private static void delete(Handle sql, String name) {
    sql.execute("DELETE FROM volume WHERE name = ?", name);
  }

  private static void put(Handle sql, Volume volume) {
    UUID id = volume.id();
    delete(sql, volume.name());
    sql.execute(
        "INSERT INTO volume VALUES (?, ?, ?, ?, ?, ?, ?)",
        id,
        volume.name(),
        volume.state().name(),
        volume.nextBrickNumber(),
        volume.layoutsRewritten(),
        volume.replication().replicas(),
        volume.replication().arbiters());
    int position = 0;
    for (Brick brick : volume.bricks()) {
      sql.execute(
          "INSERT INTO brick VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
          id,
          brick.number(),
          brick.nodeId(),
          brick.host(),
          brick.path(),
          brick.realPath(),
          brick.port(),
          position++,
          brick.set(),
          brick.switchedOff());
    }
    position = 0;
    for (Map.Entry<String, String> option : volume.options().entrySet()) {
      sql.execute(
          "INSERT INTO volume_option VALUES (?, ?, ?, ?)",
          id,
          position++,
          option.getKey(),
          option.getValue());
    }
    position = 0;
    for (String client : volume.fencedClients()) {
      sql.execute("INSERT INTO fenced_client VALUES (?, ?, ?)", id, position++, client);
    }
    Task task = volume.task();
    if (task != null) {
      sql.createUpdate("INSERT INTO task VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)")
          .bind(0, id)
          .bind(1, task.id())
          .bind(2, task.kind().name())
          .bindArray(3, Integer.class, task.leaving())
          .bind(4, task.path())
          .bind(5, task.force())
          .bind(6, task.state().name())
          .bind(7, task.problem())
          .bind(8, task.sealed())
          .execute();
    }
  }

  private static Node node(ResultSet row) throws SQLException {
    return new Node(
        row.getObject("id", UUID.class),
        row.getString("host"),
        row.getInt("port"),
        row.getBoolean("is_local"));
  }

  private static Volume volume(Handle sql, ResultSet row) throws SQLException {
    UUID id = row.getObject("id", UUID.class);
    Map<String, String> options = new LinkedHashMap<>();
    sql.select(
            "SELECT name, typed_value FROM volume_option WHERE volume_id = ? ORDER BY position", id)
        .map((option, _) -> Map.entry(option.getString(1), option.getString(2)))
        .forEach(option -> options.put(option.getKey(), option.getValue()));
    return new Volume(
        row.getString("name"),
        id,
        VolumeInfo.State.valueOf(row.getString("state")),
        new Replication(row.getInt("replica_count"), row.getInt("arbiter_count")),
        sql.select("SELECT * FROM brick WHERE volume_id = ? ORDER BY position", id)
            .map((brick, _) -> brick(brick))
            .list(),
        row.getInt("next_brick_number"),
        options,
        sql.select("SELECT client FROM fenced_client WHERE volume_id = ? ORDER BY position", id)
            .map((client, _) -> client.getString(1))
            .list(),
        row.getBoolean("layouts_rewritten"),
        sql.select("SELECT * FROM task WHERE volume_id = ?", id)
            .map((task, _) -> task(task))
            .findOne()
            .orElse(null));
  }

  private static Brick brick(ResultSet row) throws SQLException {
    return new Brick(
        row.getInt("number"),
        row.getObject("node_id", UUID.class),
        row.getString("host"),
        row.getString("path"),
        row.getString("real_path"),
        row.getInt("port"),
        row.getInt("set_number"),
        row.getBoolean("switched_off"));
  }

  private static Task task(ResultSet row) throws SQLException {
    return new Task(
        row.getObject("id", UUID.class),
        TaskStatus.Kind.valueOf(row.getString("kind")),
        List.of(row.getObject("leaving_bricks", Integer[].class)),
        row.getString("path"),
        row.getBoolean("forced"),
        TaskStatus.State.valueOf(row.getString("state")),
        row.getString("problem"),
        row.getBoolean("sealed"));
  }
}
