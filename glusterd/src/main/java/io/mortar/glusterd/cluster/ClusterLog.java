package io.mortar.glusterd.cluster;

import io.mortar.glusterd.refusal.Refusal;
import io.mortar.glusterd.store.Database;
import java.time.InstantSource;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Function;
import java.util.function.UnaryOperator;

/**
 * The one way to change the configuration: decide, commit, apply. Writers queue; readers never
 * wait.
 */
public final class ClusterLog {
  private final ReentrantLock writer = new ReentrantLock(true);
  private final List<Runnable> followers = new CopyOnWriteArrayList<>();
  private final ClusterTables tables;
  private final HistoryTable history;
  private volatile Cluster current;

  /** A commit failed, and may or may not have reached the disk. */
  private boolean inDoubt;

  public ClusterLog(Database database) {
    tables = new ClusterTables(database);
    history = new HistoryTable(database, InstantSource.system());
    current = tables.load();
  }

  public HistoryTable history() {
    return history;
  }

  public Cluster current() {
    return current;
  }

  /**
   * Returns once the command is on disk. A command without changes makes no revision.
   *
   * @param decide does no I/O, and throws a {@link Refusal} to change nothing
   */
  public Cluster commit(Function<Cluster, List<Change>> decide) {
    Cluster committed = append(decide);
    followers.forEach(Runnable::run);
    return committed;
  }

  /** A follower runs on the writer's thread, once the next writer may go on. */
  public void afterEachCommit(Runnable follower) {
    followers.add(follower);
  }

  private Cluster append(Function<Cluster, List<Change>> decide) {
    writer.lock();
    try {
      if (inDoubt) {
        current = tables.load();
        inDoubt = false;
      }
      List<Change> command = decide.apply(current);
      if (!command.isEmpty()) {
        Cluster next = current.apply(command);
        inDoubt = true;
        tables.write(next.revision(), command, history.entries(Differences.between(current, next)));
        inDoubt = false;
        current = next;
      }
      return current;
    } finally {
      writer.unlock();
    }
  }

  /** Commits a change to one volume that exists. */
  public Volume update(String name, UnaryOperator<Volume> decide) {
    return commit(
            cluster -> {
              Volume before = cluster.volume(name);
              Volume after = decide.apply(before);
              return after.equals(before) ? List.of() : List.of(new Change.PutVolume(after));
            })
        .volume(name);
  }
}
