package io.mortar.glusterd.cluster;

import io.mortar.glusterd.refusal.Refusal;
import io.mortar.glusterd.store.Database;
import io.mortar.protocol.agent.ControlWire;
import io.mortar.protocol.group.GroupAddress;
import java.time.InstantSource;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Function;
import java.util.function.UnaryOperator;

/**
 * The one way to change the cluster's state: decide, commit, apply. Writers queue; readers never
 * wait.
 */
public final class ClusterLog {
  /** Work that no edit may come between. */
  public interface Exclusive<X extends Exception> {
    void run() throws X;
  }

  private final ReentrantLock writer = new ReentrantLock(true);
  private final List<Runnable> followers = new CopyOnWriteArrayList<>();
  private final ClusterStore store;
  private final HistoryTable history;
  private volatile Consensus consensus;
  private volatile long term;

  /** A commit failed, and may or may not come to count. */
  private boolean inDoubt;

  /** The log of a single daemon, until {@link #use} says otherwise. */
  public ClusterLog(Database database) {
    store = new ClusterStore(database);
    history = new HistoryTable(this, InstantSource.system());
    consensus = Consensus.alone(store);
    term = store.current().revision();
  }

  public static Refusal notLeading() {
    return Refusal.unavailable(
        "NO_LEADER",
        "This daemon does not lead its group just now.",
        "Try again; 'daemon list' shows the group.");
  }

  public ClusterStore store() {
    return store;
  }

  public HistoryTable history() {
    return history;
  }

  public Cluster current() {
    return store.current();
  }

  public boolean leads() {
    return consensus.leads();
  }

  /** The revision at which this daemon took office, or {@link ControlWire#NO_TERM}. */
  public long term() {
    return leads() ? term : ControlWire.NO_TERM;
  }

  /** The daemons of the group by their nodes; empty without a group. */
  public Map<UUID, GroupAddress> members() {
    return consensus.members();
  }

  /**
   * Returns once the command is on disk, in a group on most members'. A command without changes
   * makes no revision.
   *
   * @param decide does no I/O, and throws a {@link Refusal} to change nothing
   */
  public Cluster commit(Function<Cluster, List<Change>> decide) {
    Cluster committed;
    writer.lock();
    try {
      prepare();
      long number = store.edits() + 1;
      List<Change> command = decide.apply(current());
      if (!command.isEmpty()) {
        send(consensus, number, command(command));
      } else if (!members().isEmpty()) {
        // A leader that was cut off must not answer that all is as wanted already.
        send(consensus, number, new Edit.Nothing());
      }
      committed = current();
    } finally {
      writer.unlock();
    }
    followers.forEach(Runnable::run);
    return committed;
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

  /** Makes a revision that changes nothing, which agents then take with the group's news. */
  public long renew() {
    return commit(_ -> List.of(new Change.Overtake(0))).revision();
  }

  /** Commits what is not configuration, if this daemon is still in that term of office. */
  public void append(Edit edit, long inTerm) {
    exclusively(
        () -> {
          prepare();
          if (term != inTerm) {
            throw notLeading();
          }
          send(consensus, store.edits() + 1, edit);
        });
  }

  /** A follower runs on the writer's thread, once the next writer may go on. */
  public void afterEachCommit(Runnable follower) {
    followers.add(follower);
  }

  /** Begins a term with a revision of its own, which agents tell from every earlier daemon's. */
  public void takeOffice(Consensus by, Function<Cluster, List<Change>> decide) {
    exclusively(
        () -> {
          store.reload();
          long number = store.edits() + 1;
          Edit.Command command = command(decide.apply(current()));
          send(by, number, command);
          term = command.revision();
          consensus = by;
        });
  }

  public void use(Consensus next) {
    consensus = next;
  }

  public <X extends Exception> void exclusively(Exclusive<X> work) throws X {
    writer.lock();
    try {
      work.run();
    } finally {
      writer.unlock();
    }
  }

  private void prepare() {
    if (!leads()) {
      throw notLeading();
    }
    if (inDoubt) {
      store.reload();
      // In a group the edit may yet count, until another has taken its place.
      if (!members().isEmpty()) {
        consensus.commit(store.edits() + 1, new Edit.Nothing());
      }
      inDoubt = false;
    }
  }

  private Edit.Command command(List<Change> changes) {
    Cluster next = current().apply(changes);
    return new Edit.Command(
        next.revision(), changes, history.entries(Differences.between(current(), next)));
  }

  /** The number is taken before the edit is decided, so that it counts only on that very state. */
  private void send(Consensus by, long number, Edit edit) {
    inDoubt = true;
    boolean counts = by.commit(number, edit);
    inDoubt = false;
    if (!counts) {
      throw notLeading();
    }
  }
}
