package io.mortar.glusterd.group;

import static java.util.Objects.requireNonNull;

import io.mortar.glusterd.cluster.ClusterStore;
import io.mortar.glusterd.cluster.Consensus;
import io.mortar.glusterd.cluster.Edit;
import io.mortar.glusterd.refusal.Causes;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Futures;
import io.mortar.protocol.group.GroupAddress;
import io.mortar.protocol.group.GroupClient;
import io.mortar.protocol.group.GroupProcedure;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.protocol.ClientId;
import org.apache.ratis.protocol.Message;
import org.apache.ratis.protocol.RaftClientReply;
import org.apache.ratis.protocol.RaftClientRequest;
import org.apache.ratis.protocol.RaftGroup;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.protocol.RaftPeer;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.protocol.SetConfigurationRequest;
import org.apache.ratis.protocol.SnapshotManagementRequest;
import org.apache.ratis.protocol.TransferLeadershipRequest;
import org.apache.ratis.rpc.CallId;
import org.apache.ratis.server.DivisionInfo;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.raftlog.RaftLog;
import org.apache.ratis.server.storage.RaftStorage;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** This daemon's Ratis server, from its start until it stops or fails. */
final class RaftMember implements Consensus, AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(RaftMember.class);
  private static final Duration COMMIT_PATIENCE = Duration.ofSeconds(30);

  /** A deposed leader learns from its successor what became of its entry. */
  private static final Duration FATE_PATIENCE = Duration.ofSeconds(3);

  private static final Duration SNAPSHOT_PATIENCE = Duration.ofSeconds(60);
  private static final Duration HANDOVER_PATIENCE = Duration.ofSeconds(5);

  private final ClientId client = ClientId.randomId();
  private final ClusterStore store;
  private final long storeFailuresAtStart;
  private final RaftDirectory directory;
  private final RaftMetadata metadata;
  private final LogMachine machine;
  private final RaftServer server;
  private final RaftGroupId group;
  private final RaftServer.Division division;

  /** The election for which this daemon has taken office. */
  private volatile long officeElection = -1;

  enum Start {
    /** As the only member of a new group. */
    FOUND,
    /** Empty, for a leader to fill. */
    JOIN,
    RESUME
  }

  /** {@code onElected} must not wait. */
  RaftMember(
      Seat seat,
      Start start,
      ClusterStore store,
      GroupClient peers,
      RaftDirectory directory,
      int entriesPerSnapshot,
      Runnable onElected)
      throws IOException {
    this.store = store;
    storeFailuresAtStart = store.diskFailures();
    this.directory = directory;
    directory.discardArrivals();
    RaftPeer self = peer(requireNonNull(seat.node()), seat.address());
    group = RaftGroupId.valueOf(requireNonNull(seat.group()));
    metadata = directory.metadataOf(group.getUuid());
    machine = new LogMachine(store, directory, onElected);
    server =
        RaftServer.newBuilder()
            .setServerId(self.getId())
            .setGroup(RaftGroup.valueOf(group, start == Start.FOUND ? List.of(self) : List.of()))
            .setOption(
                start == Start.RESUME
                    ? RaftStorage.StartupOption.RECOVER
                    : RaftStorage.StartupOption.FORMAT)
            .setStateMachine(machine)
            .setProperties(RaftSettings.of(directory.path(), entriesPerSnapshot))
            .setParameters(new RaftTransport(peers, seat.address(), metadata).asParameters())
            .build();
    try {
      server.start();
      division = server.getDivision(group);
    } catch (IOException | RuntimeException e) {
      server.close();
      throw new IOException("The group's log does not open: " + Causes.rootMessage(e), e);
    }
  }

  Bytes receive(GroupProcedure procedure, Bytes call) throws IOException {
    if (!isAlive()) {
      throw new IOException("it cannot write its log or its store");
    }
    Bytes reply = RaftTransport.receive(server, directory, procedure, call);
    metadata.keep();
    return reply;
  }

  boolean isAlive() {
    return division.getInfo().isAlive()
        && !machine.logFailed()
        && !metadata.failed()
        && store.diskFailures() == storeFailuresAtStart;
  }

  boolean knowsLeader() {
    return isAlive() && division.getInfo().getLeaderId() != null;
  }

  /** The election that it has won, once its store has all that was committed before. */
  OptionalLong electionWon() {
    DivisionInfo info = division.getInfo();
    long election = info.getCurrentTerm();
    return isAlive() && info.isLeaderReady() ? OptionalLong.of(election) : OptionalLong.empty();
  }

  void enterOffice(long election) {
    officeElection = election;
  }

  @Override
  public boolean leads() {
    return electionWon().equals(OptionalLong.of(officeElection));
  }

  @Override
  public Map<UUID, GroupAddress> members() {
    Map<UUID, GroupAddress> members = new TreeMap<>();
    division
        .getRaftConf()
        .getAllPeers()
        .forEach(
            peer ->
                members.put(
                    UUID.fromString(peer.getId().toString()),
                    GroupAddress.parse(peer.getAddress())));
    return members;
  }

  @Override
  public boolean commit(long number, Edit edit) {
    var entry = new LogEntry(number, edit);
    try {
      Bytes stored = entry.encode();
      if (stored.length() > RaftSettings.ENTRY_BYTES_MAX) {
        throw new Refusal(
            413,
            "TOO_LARGE",
            "The change is too large for the group's log.",
            "Change less at a time.");
      }
      // An entry that no store can apply would stop every member for good.
      store.rehearse(LogEntry.decode(stored).edit());
      CompletableFuture<Boolean> fate = machine.fateOf(entry);
      CompletableFuture<RaftClientReply> reply =
          server.submitClientRequestAsync(
              RaftClientRequest.newBuilder()
                  .setClientId(client)
                  .setServerId(server.getId())
                  .setGroupId(group)
                  .setCallId(CallId.getAndIncrement())
                  .setType(RaftClientRequest.writeRequestType())
                  .setMessage(Message.valueOf(ByteString.copyFrom(stored.array())))
                  .build());
      Futures.endsWithin(CompletableFuture.anyOf(fate, reply), COMMIT_PATIENCE);
      if (!Futures.endsWithin(fate, FATE_PATIENCE)) {
        throw Failures.inDoubt();
      }
      return fate.join();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** What its log holds beyond the store, as far as that can be read. */
  List<LogEntry> unapplied() {
    List<LogEntry> entries = new ArrayList<>();
    try {
      RaftLog log = division.getRaftLog();
      for (long at = division.getInfo().getLastAppliedIndex() + 1; at < log.getNextIndex(); at++) {
        LogEntryProto logged = log.get(at);
        if (logged != null && logged.hasStateMachineLogEntry()) {
          entries.add(LogMachine.entryOf(logged));
        }
      }
    } catch (IOException | RuntimeException e) {
      LOG.warn("Cannot read the end of the group's log: {}", Causes.rootMessage(e));
    }
    return entries;
  }

  /** A new member starts from a snapshot, since the log lacks what the first daemon did alone. */
  void takeSnapshot() throws IOException {
    check(
        server.snapshotManagement(
            SnapshotManagementRequest.newCreate(
                client,
                server.getId(),
                group,
                CallId.getAndIncrement(),
                SNAPSHOT_PATIENCE.toMillis(),
                1)));
  }

  /** Returns once new members have caught up, and most of both the old and the new agree. */
  void setMembers(Map<UUID, GroupAddress> members) throws IOException {
    List<RaftPeer> peers =
        members.entrySet().stream().map(each -> peer(each.getKey(), each.getValue())).toList();
    check(
        server.setConfiguration(
            new SetConfigurationRequest(
                client, server.getId(), group, CallId.getAndIncrement(), peers)));
  }

  void handOverTo(UUID node) throws IOException {
    check(
        server.transferLeadership(
            new TransferLeadershipRequest(
                client,
                server.getId(),
                group,
                CallId.getAndIncrement(),
                RaftPeerId.valueOf(node.toString()),
                HANDOVER_PATIENCE.toMillis())));
  }

  private static void check(RaftClientReply reply) throws IOException {
    if (!reply.isSuccess()) {
      throw new IOException(reply.getException());
    }
  }

  private static RaftPeer peer(UUID node, GroupAddress address) {
    return RaftPeer.newBuilder().setId(node.toString()).setAddress(address.toString()).build();
  }

  @Override
  public void close() throws IOException {
    server.close();
  }
}
