package io.mortar.protocol.agent;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.api.Heals;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * A request and the type of its answer. One that names a volume covers that agent's bricks of it. A
 * {@code path} is relative to the volume's root, or is {@code <gfid:UUID>}; null means every file.
 */
public sealed interface AgentRequest<R> {
  /** Whether it changes nothing, so that a daemon that does not lead may send it. */
  default boolean onlyAsks() {
    return switch (this) {
      case Status _,
          Served _,
          ListLocks _,
          ListLeases _,
          ListClients _,
          ListHeals _,
          Watch _,
          Measure _ ->
          true;
      case Profile profile -> profile.then() == BrickProfile.Then.KEEP;
      default -> false;
    };
  }

  Class<R> answerType();

  record Status() implements AgentRequest<AgentStatus> {
    @Override
    public Class<AgentStatus> answerType() {
      return AgentStatus.class;
    }
  }

  /** Asks for the state that the agent last applied. */
  record Served() implements AgentRequest<DesiredState> {
    @Override
    public Class<DesiredState> answerType() {
      return DesiredState.class;
    }
  }

  /** Answers once the state is on disk and every brick has applied it or has a problem. */
  record Apply(DesiredState state) implements AgentRequest<AgentStatus> {
    @Override
    public Class<AgentStatus> answerType() {
      return AgentStatus.class;
    }
  }

  /**
   * Checks directories and marks them as bricks of a volume: all or none. Refuses one that is a
   * brick, is inside or around one, or is not empty. {@code force} creates missing parents and
   * takes a former brick of no present volume, if it holds no files.
   *
   * @param takenPorts ports that the daemon has given to other bricks
   */
  record Claim(UUID volumeId, List<String> paths, boolean force, List<Integer> takenPorts)
      implements AgentRequest<Claimed> {
    @Override
    public Class<Claimed> answerType() {
      return Claimed.class;
    }
  }

  /** For each claimed path, in order: its real path, and a free port. */
  record Claimed(List<String> paths, List<Integer> ports) {}

  /** Marks a switched-off brick's directory anew. With {@code force} it may still be the brick. */
  record Reclaim(UUID volumeId, String path, boolean force) implements AgentRequest<Count> {
    @Override
    public Class<Count> answerType() {
      return Count.class;
    }
  }

  /**
   * Durably records on a brick's root, running or not, that these subvolumes lack everything; and
   * on each file that it blames another for.
   */
  record Blame(UUID volumeId, String path, List<String> subvolumes) implements AgentRequest<Count> {
    @Override
    public Class<Count> answerType() {
      return Count.class;
    }
  }

  /** The files for which a subvolume blames any of the accused ones. */
  record ListBlames(String volume, String subvolume, List<String> accused)
      implements AgentRequest<Blames> {
    @Override
    public Class<Blames> answerType() {
      return Blames.class;
    }
  }

  record Blames(List<Blamed> rows) {}

  /** With {@code subtree}, the subvolume may lack anything below that directory. */
  record Blamed(Gfid file, String path, String subvolume, boolean subtree) {}

  /** As {@link Claim}, for bricks that a stopped GlusterFS has marked. It changes nothing. */
  record Inspect(UUID volumeId, List<String> paths, List<Integer> takenPorts)
      implements AgentRequest<Claimed> {
    @Override
    public Class<Claimed> answerType() {
      return Claimed.class;
    }
  }

  /** Undoes a claim that the daemon could not commit. */
  record Unclaim(UUID volumeId, List<String> paths) implements AgentRequest<Count> {
    @Override
    public Class<Count> answerType() {
      return Count.class;
    }
  }

  /**
   * Moves files, with all their names, between two subvolumes; goes to the source's agent. Orders
   * may run side by side.
   *
   * @param withState false leaves locked and leased files in place, as skipped
   * @param ofTask the copy of a large file is given up when the volume's task no longer runs
   */
  record Move(
      String volume,
      String source,
      String target,
      List<Gfid> files,
      boolean withState,
      boolean ofTask)
      implements AgentRequest<Moved> {
    public static final int FILES_MAX = 512;

    @Override
    public Class<Moved> answerType() {
      return Moved.class;
    }
  }

  record Moved(List<MoveOutcome> outcomes) {}

  /** One phase of a move between replica sets, for one pair of their bricks. */
  record MoveReplica(Move order, long move, String leader, SetStep.Phase phase)
      implements AgentRequest<SetStep> {
    @Override
    public Class<SetStep> answerType() {
      return SetStep.class;
    }
  }

  /** The moves from or to a subvolume that are switching, or were cut short in the switch. */
  record CountUnsettledMoves(String volume, String subvolume) implements AgentRequest<Count> {
    @Override
    public Class<Count> answerType() {
      return Count.class;
    }
  }

  /** Waits for the listings under way, and holds new ones until their clients have a new graph. */
  record PauseListings(String volume, String subvolume) implements AgentRequest<AgentStatus> {
    @Override
    public Class<AgentStatus> answerType() {
      return AgentStatus.class;
    }
  }

  /** The files of a subvolume that were unlinked but are still open, which no listing shows. */
  record ListUnlinked(String volume, String subvolume) implements AgentRequest<Unlinked> {
    @Override
    public Class<Unlinked> answerType() {
      return Unlinked.class;
    }
  }

  record Unlinked(List<Gfid> files) {}

  /** The directories above all names of some files, without the root. */
  record ListAncestors(String volume, String subvolume, List<Gfid> files)
      implements AgentRequest<Ancestors> {
    @Override
    public Class<Ancestors> answerType() {
      return Ancestors.class;
    }
  }

  /** Each comes after its parent. */
  record Ancestors(List<Ancestor> directories) {}

  /** {@code path} has one character a byte. */
  record Ancestor(Gfid directory, Gfid parent, String path) {}

  record ListLocks(String volume, @Nullable String path, long after, int limit)
      implements AgentRequest<Locks> {
    @Override
    public Class<Locks> answerType() {
      return Locks.class;
    }
  }

  /** At most the asked-for number of rows, out of {@code total}. */
  record Locks(List<LockInfo> rows, long total) {}

  /** Frees granted locks, and fails waiters with EAGAIN. */
  record ClearLocks(String volume, @Nullable String path, LockFilter filter)
      implements AgentRequest<Locks> {
    @Override
    public Class<Locks> answerType() {
      return Locks.class;
    }
  }

  record ListLeases(String volume, @Nullable String path, long after, int limit)
      implements AgentRequest<Leases> {
    @Override
    public Class<Leases> answerType() {
      return Leases.class;
    }
  }

  record Leases(List<LeaseInfo> rows, long total) {}

  /** Recalls leases, or with {@code revoke} takes them at once; of one client, if it is named. */
  record EndLeases(String volume, @Nullable String path, @Nullable String client, boolean revoke)
      implements AgentRequest<Count> {
    @Override
    public Class<Count> answerType() {
      return Count.class;
    }
  }

  record ListClients(String volume) implements AgentRequest<Clients> {
    @Override
    public Class<Clients> answerType() {
      return Clients.class;
    }
  }

  record Clients(List<ClientInfo> rows) {}

  /** Answers when a fenced client's state is gone, with the number of bricks that knew it. */
  record Evict(String volume, String client) implements AgentRequest<Count> {
    @Override
    public Class<Count> answerType() {
      return Count.class;
    }
  }

  /**
   * Waits up to {@code waitMillis} for events from {@code cursor} on; -1 starts from now. Bricks
   * record events only while somebody asks.
   */
  record Watch(String volume, long cursor, long waitMillis) implements AgentRequest<Events> {
    @Override
    public Class<Events> answerType() {
      return Events.class;
    }
  }

  /** {@code missed} counts the events that a slow watcher lost. */
  record Events(List<BrickEvent> events, long nextCursor, long missed) {}

  /** Writes each brick's clients, locks and leases to a file on its node. */
  record Statedump(String volume) implements AgentRequest<Dumped> {
    @Override
    public Class<Dumped> answerType() {
      return Dumped.class;
    }
  }

  record Dumped(List<String> files) {}

  /** The counters of those of these subvolumes that run on the node. */
  record Measure(List<String> subvolumes) implements AgentRequest<Measured> {
    @Override
    public Class<Measured> answerType() {
      return Measured.class;
    }
  }

  record Measured(Map<String, BrickCounters> bySubvolume) {}

  record Profile(List<String> subvolumes, BrickProfile.Then then)
      implements AgentRequest<Profiled> {
    @Override
    public Class<Profiled> answerType() {
      return Profiled.class;
    }
  }

  record Profiled(Map<String, BrickProfile> bySubvolume) {}

  record ListHeals(String volume) implements AgentRequest<Backlogs> {
    @Override
    public Class<Backlogs> answerType() {
      return Backlogs.class;
    }
  }

  record Backlogs(Map<String, Heals.Backlog> bySubvolume) {}

  /** Answers at once, with the subvolumes that run on the node. */
  record LaunchHeal(String volume, boolean full) implements AgentRequest<Heals.Launched> {
    @Override
    public Class<Heals.Launched> answerType() {
      return Heals.Launched.class;
    }
  }

  /**
   * Ends a split brain in the set of {@code subvolume}, and answers once the file is healed.
   *
   * @param source the subvolume that wins, if the policy is to name one
   * @param withNames also settles the names in a directory
   */
  record Settle(
      String volume,
      String subvolume,
      Heals.Policy policy,
      @Nullable String source,
      String file,
      boolean withNames)
      implements AgentRequest<Settled> {
    @Override
    public Class<Settled> answerType() {
      return Settled.class;
    }
  }

  /** With {@code resolved}, the choice is recorded, and a problem is that of the heal after it. */
  record Settled(boolean found, boolean resolved, @Nullable String problem) {}

  record Count(long count) {}
}
