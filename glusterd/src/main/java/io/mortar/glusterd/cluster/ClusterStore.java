package io.mortar.glusterd.cluster;

import io.mortar.glusterd.store.Database;
import io.mortar.glusterd.store.Dump;
import java.io.IOException;
import java.nio.file.Path;
import java.util.UUID;
import java.util.function.Function;
import org.jdbi.v3.core.Handle;
import org.jspecify.annotations.Nullable;

/** This daemon's copy of the cluster's state. It changes by numbered edits, each applied once. */
public final class ClusterStore {
  private record State(Cluster cluster, long edits, boolean grouped) {}

  private final Database database;
  private volatile State state;

  /** In a group each store marks its own node as the local one, whoever wrote the edit. */
  private @Nullable UUID ownNode;

  public ClusterStore(Database database) {
    this.database = database;
    state = database.read(ClusterStore::load);
  }

  public Cluster current() {
    return state.cluster();
  }

  /** How many edits it has applied. */
  public long edits() {
    return state.edits();
  }

  /** Whether its last edit came through a group, whose other members may have later ones. */
  public boolean isGrouped() {
    return state.grouped();
  }

  public long diskFailures() {
    return database.diskFailures();
  }

  public <R> R read(Function<Handle, R> query) {
    return database.read(query);
  }

  public synchronized void belongTo(@Nullable UUID node) {
    ownNode = node;
  }

  /** False if it has an edit of that number already. */
  public synchronized boolean apply(long number, Edit edit, boolean grouped) {
    if (number <= edits()) {
      return false;
    }
    if (number != edits() + 1) {
      throw new IllegalStateException(
          "The store lacks edits " + (edits() + 1) + " to " + (number - 1) + ".");
    }
    Edit own = edit instanceof Edit.Command command ? localised(command) : edit;
    Cluster next =
        own instanceof Edit.Command command ? current().apply(command.changes()) : current();
    database.write(
        sql -> {
          own.applyTo(sql);
          return sql.execute("UPDATE cluster SET edits = ?, grouped = ?", number, grouped);
        });
    state = new State(next, number, grouped);
    return true;
  }

  /** Throws what {@link #apply} would, and changes nothing. */
  public void rehearse(Edit edit) {
    database.read(
        sql -> {
          sql.begin();
          try {
            edit.applyTo(sql);
            return true;
          } finally {
            sql.rollback();
          }
        });
  }

  /** For after a write that failed, and may still have reached the disk. */
  public synchronized void reload() {
    state = database.read(ClusterStore::load);
  }

  /** Writes all of it to a file, durably. */
  public synchronized void export(Path file) throws IOException {
    Dump.write(database, edits(), file);
  }

  /** Becomes what was exported, unless it is that far already. */
  public synchronized void catchUpWith(Path file) throws IOException {
    if (Dump.editsIn(file) > edits()) {
      database.replace(
          sql -> {
            Dump.load(file, sql);
            if (ownNode != null) {
              sql.execute("UPDATE node SET is_local = (id = ?)", ownNode);
            }
          });
      reload();
    }
  }

  public synchronized void empty() throws IOException {
    database.replace(_ -> {});
    reload();
  }

  private Edit localised(Edit.Command command) {
    UUID own = ownNode;
    return own == null
        ? command
        : new Edit.Command(
            command.revision(),
            command.changes().stream()
                .map(
                    change ->
                        change instanceof Change.PutNode(Node node)
                            ? new Change.PutNode(
                                new Node(
                                    node.id(), node.host(), node.port(), node.id().equals(own)))
                            : change)
                .toList(),
            command.history());
  }

  private static State load(Handle sql) {
    Cluster cluster = ClusterTables.load(sql);
    return sql.select("SELECT edits, grouped FROM cluster")
        .map((row, _) -> new State(cluster, row.getLong(1), row.getBoolean(2)))
        .one();
  }
}
