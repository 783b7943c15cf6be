package io.mortar.glusterd.group;

import static java.util.Objects.requireNonNull;

import io.mortar.glusterd.cluster.Change;
import io.mortar.glusterd.cluster.Cluster;
import io.mortar.glusterd.cluster.ClusterLog;
import io.mortar.glusterd.cluster.Consensus;
import io.mortar.glusterd.cluster.Node;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Json;
import io.mortar.protocol.StateFiles;
import io.mortar.protocol.agent.ControlWire;
import io.mortar.protocol.api.Daemons;
import io.mortar.protocol.group.Greeting;
import io.mortar.protocol.group.GroupAddress;
import io.mortar.protocol.group.GroupClient;
import io.mortar.protocol.group.GroupProcedure;
import io.mortar.protocol.group.KnownGroup;
import io.mortar.protocol.group.Relayed;
import io.mortar.protocol.rpc.Transport;
import io.netty.channel.EventLoopGroup;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.OptionalLong;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** This daemon's part, which is single, standby or member, and the changes from one to another. */
public final class Group implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Group.class);
  private static final Duration FOUNDING_LOOK_INTERVAL = Duration.ofMillis(20);
  private static final Duration FOUNDING_PATIENCE = Duration.ofSeconds(30);
  static final Duration GREETING_TIME = Duration.ofSeconds(2);

  private final StateFiles files;
  private final RaftDirectory raft;
  private final GroupSettings settings;
  private final ClusterLog log;
  private final String token;
  private final EventLoopGroup loops;
  private final GroupClient client;
  private final Keeper keeper;
  private Runnable duties = () -> {};
  private Function<Relayed.Request, Relayed.Answer> relayed =
      _ -> {
        throw ClusterLog.notLeading();
      };
  private @Nullable GroupPort port;
  private volatile @Nullable Seat seat;
  private volatile @Nullable RaftMember member;

  /** The term for which the duties of office are done. */
  private volatile long servingTerm = ControlWire.NO_TERM;

  private volatile boolean closed;

  /** From here on, the log of a daemon that is not single takes no changes until it is elected. */
  public Group(StateFiles files, GroupSettings settings, ClusterLog log, String token)
      throws IOException {
    this.files = files;
    this.settings = settings;
    this.log = log;
    this.token = token;
    raft = new RaftDirectory(files.root().resolve("raft"));
    seat =
        SeatRules.atStart(
                Seat.load(seatFile()).orElse(null),
                raft.hasLog(),
                log.store().isGrouped(),
                log.current(),
                settings)
            .orElse(null);
    if (seat != null) {
      log.use(Consensus.none());
    }
    // Of its own, so that a rebalance's traffic delays no heartbeat.
    loops = Transport.loops("group", 1);
    client = new GroupClient(loops, token);
    keeper = new Keeper(this, log);
  }

  /**
   * Opens the group port, unless the daemon is single.
   *
   * @param officeDuties what a daemon does on taking office, before it serves
   * @param service answers the calls of the API that come to the group port
   */
  public synchronized void start(
      Runnable officeDuties, Function<Relayed.Request, Relayed.Answer> service) throws IOException {
    duties = officeDuties;
    relayed = service;
    Seat stored = seat;
    if (stored == null) {
      duties.run();
    } else if (stored.group() == null) {
      take(Seat.standby(listen(stored.address())));
    } else {
      listen(stored.address());
      keeper.repair();
    }
    keeper.start();
  }

  public boolean isSingle() {
    return seat == null;
  }

  /** Whether commands are carried out here. */
  public boolean serves() {
    long term = log.term();
    return term != ControlWire.NO_TERM && (isSingle() || term == servingTerm);
  }

  public boolean hasLeader() {
    RaftMember own = member;
    return isSingle() || (own != null && own.knowsLeader());
  }

  /** Null for a single daemon, whose store knows which node is local. */
  public @Nullable UUID node() {
    Seat own = seat;
    return own == null ? null : own.node() != null ? own.node() : KnownGroup.of(files).node();
  }

  /** A standby goes by what its agent has heard. */
  Collection<GroupAddress> daemons() {
    Collection<GroupAddress> members = log.members().values();
    return members.isEmpty() ? KnownGroup.of(files).daemons() : members;
  }

  /** Null unless it is a member. */
  @Nullable UUID seatedNode() {
    Seat own = seat;
    return own == null ? null : own.node();
  }

  GroupClient client() {
    return client;
  }

  Summons summons(UUID node, Collection<GroupAddress> reachable) {
    return new Summons(
        requireNonNull(requireNonNull(seat).group()), node, log.renew(), List.copyOf(reachable));
  }

  /** Refuses unless this daemon leads. */
  RaftMember leader() {
    RaftMember own = member;
    if (own == null || !own.leads()) {
      throw ClusterLog.notLeading();
    }
    return own;
  }

  /** Makes a single daemon the leader of a group of one. Commands wait meanwhile. */
  synchronized void found(Node local) throws IOException {
    log.exclusively(
        () -> {
          try {
            Seat first =
                Seat.standby(listen(new GroupAddress(local.host(), settings.port())))
                    .in(UUID.randomUUID(), local.id());
            RaftMember founder = startRaft(first, RaftMember.Start.FOUND);
            long deadline = System.nanoTime() + FOUNDING_PATIENCE.toNanos();
            while (founder.electionWon().isEmpty()) {
              if (System.nanoTime() - deadline > 0) {
                throw new IOException("The group's log does not start. See the daemon's log.");
              }
              LockSupport.parkNanos(FOUNDING_LOOK_INTERVAL.toNanos());
            }
            take(first);
            log.use(founder);
          } catch (IOException | RuntimeException e) {
            Files.deleteIfExists(seatFile());
            stopRaft();
            closePort();
            throw e;
          }
          takeOfficeIfElected();
        });
  }

  /** Goes on as a single daemon, whose first command is the one given. */
  synchronized void secede(Function<Cluster, List<Change>> decide) throws IOException {
    RaftMember own = member;
    List<LogEntry> unsettled = own == null ? List.of() : own.unapplied();
    UUID node = node();
    standBy();
    log.store().belongTo(node);
    // The lost leader may have acknowledged them.
    for (LogEntry entry : unsettled) {
      if (entry.number() == log.store().edits() + 1) {
        log.store().apply(entry.number(), entry.edit(), true);
      }
    }
    log.store().belongTo(null);
    // Until the command is stored the store is a group's, so after a crash this is a standby again.
    Files.delete(seatFile());
    StateFiles.syncParent(seatFile());
    log.takeOffice(Consensus.alone(log.store()), decide);
    seat = null;
    closePort();
    duties.run();
  }

  private Bytes answer(GroupProcedure procedure, Bytes content) throws IOException {
    switch (procedure) {
      case GREET -> {
        return Bytes.wrap(Json.write(greeting()));
      }
      case RELAY -> {
        return relayed.apply(Relayed.Request.read(content)).encode();
      }
      case JOIN -> join(Summons.decode(content));
      case LEAVE -> leave(Summons.decode(content));
      default -> {
        RaftMember own = member;
        if (own == null) {
          throw new IOException("it is not in the group, or its log does not open");
        }
        return own.receive(procedure, content);
      }
    }
    return Bytes.EMPTY;
  }

  Greeting greeting() {
    Seat own = seat;
    UUID group = own == null ? null : own.group();
    RaftMember raftMember = member;
    Daemons.Role role;
    if (group == null) {
      role = own == null ? Daemons.Role.SINGLE : Daemons.Role.STANDBY;
    } else if (raftMember == null || !raftMember.isAlive()) {
      role = Daemons.Role.FAILED;
    } else if (serves()) {
      role = Daemons.Role.LEADER;
    } else {
      role = hasLeader() ? Daemons.Role.FOLLOWER : Daemons.Role.LEADERLESS;
    }
    return new Greeting(
        node(), group, role, log.current().revision(), List.copyOf(log.members().keySet()));
  }

  private synchronized void join(Summons summons) throws IOException {
    if (closed || isSingle() || log.current().revision() >= summons.revision()) {
      throw new IOException("It has a newer configuration than this group.");
    }
    Set<GroupAddress> heard =
        client.greet(summons.members(), GREETING_TIME.multipliedBy(2)).keySet();
    for (GroupAddress other : summons.members()) {
      if (!heard.contains(other)) {
        throw new IOException("It cannot reach the daemon at " + other + ". Open that port to it.");
      }
    }
    Seat joined = standBy().in(summons.group(), summons.node());
    log.store().empty();
    RaftMember fresh = startRaft(joined, RaftMember.Start.JOIN);
    take(joined);
    log.use(fresh);
    LOG.info("Joining the group");
  }

  synchronized void leave(Summons summons) throws IOException {
    Seat own = seat;
    if (!closed
        && own != null
        && summons.group().equals(own.group())
        && log.current().revision() <= summons.revision()) {
      standBy();
      log.store().empty();
      LOG.info("Removed from the group; standing by");
    }
  }

  private Seat standBy() throws IOException {
    Seat standby = Seat.standby(requireNonNull(seat).address());
    take(standby);
    log.use(Consensus.none());
    stopRaft();
    raft.delete();
    return standby;
  }

  synchronized void takeOfficeIfElected() {
    RaftMember own = member;
    OptionalLong election = own == null ? OptionalLong.empty() : own.electionWon();
    if (own == null || election.isEmpty() || serves()) {
      return;
    }
    if (!own.leads()) {
      log.takeOffice(own, _ -> List.of(new Change.Overtake(0)));
      own.enterOffice(election.getAsLong());
    }
    long term = log.term();
    duties.run();
    servingTerm = term;
    LOG.info("Leading the group from revision {}", term);
  }

  /** Starts a member's Ratis server, unless it runs. */
  synchronized void resume() throws IOException {
    Seat own = seat;
    RaftMember old = member;
    if (closed || own == null || own.group() == null || (old != null && old.isAlive())) {
      return;
    }
    stopRaft();
    log.store().reload();
    log.use(startRaft(own, RaftMember.Start.RESUME));
  }

  private RaftMember startRaft(Seat place, RaftMember.Start start) throws IOException {
    if (start != RaftMember.Start.RESUME) {
      raft.delete();
    }
    log.store().belongTo(place.node());
    var started =
        new RaftMember(
            place,
            start,
            log.store(),
            new GroupClient(loops, token),
            raft,
            settings.entriesPerSnapshot(),
            keeper::wake);
    member = started;
    return started;
  }

  private void stopRaft() throws IOException {
    RaftMember old = member;
    member = null;
    if (old != null) {
      old.close();
    }
    log.store().belongTo(null);
  }

  private GroupAddress listen(GroupAddress address) throws IOException {
    port = new GroupPort(loops, address, token, this::answer);
    return port.address();
  }

  private void closePort() {
    if (port != null) {
      port.close();
      port = null;
    }
  }

  private void take(Seat next) throws IOException {
    next.save(seatFile());
    seat = next;
  }

  private Path seatFile() {
    return files.root().resolve("member.json");
  }

  @Override
  public void close() throws IOException {
    closed = true;
    keeper.stop();
    synchronized (this) {
      closePort();
      stopRaft();
    }
    client.close();
    loops.shutdownGracefully(0, 1, TimeUnit.SECONDS);
  }
}
