package io.mortar.glusterd.group;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.group.GroupAddress;
import io.mortar.protocol.group.GroupClient;
import io.mortar.protocol.group.GroupProcedure;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Collection;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;
import org.apache.ratis.conf.Parameters;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.proto.RaftProtos.InstallSnapshotReplyProto;
import org.apache.ratis.proto.RaftProtos.InstallSnapshotRequestProto;
import org.apache.ratis.proto.RaftProtos.RaftRpcRequestProto;
import org.apache.ratis.proto.RaftProtos.RequestVoteReplyProto;
import org.apache.ratis.proto.RaftProtos.RequestVoteRequestProto;
import org.apache.ratis.proto.RaftProtos.StartLeaderElectionReplyProto;
import org.apache.ratis.proto.RaftProtos.StartLeaderElectionRequestProto;
import org.apache.ratis.protocol.RaftPeer;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.rpc.RpcFactory;
import org.apache.ratis.rpc.RpcType;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.RaftServerRpc;
import org.apache.ratis.server.ServerFactory;
import org.apache.ratis.thirdparty.com.google.protobuf.MessageLite;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Carries Ratis's four calls over the group port. Ratis's own Netty transport would take them from
 * anybody, and in the clear.
 */
final class RaftTransport implements RaftServerRpc {
  private static final Logger LOG = LoggerFactory.getLogger(RaftTransport.class);
  private static final Duration PATIENCE = Duration.ofSeconds(5);
  private static final Duration SNAPSHOT_PAUSE = Duration.ofMillis(500);
  private static final String PARAMETER = RaftTransport.class.getName();

  /** Ratis makes its transport from the name of a class. */
  static final class Type implements RpcType {
    @Override
    public String name() {
      return Type.class.getName();
    }

    @Override
    public RpcFactory newFactory(Parameters parameters) {
      return new ServerFactory() {
        @Override
        public RaftServerRpc newRaftServerRpc(RaftServer server) {
          return parameters.getNonNull(PARAMETER, RaftTransport.class);
        }

        @Override
        public RpcType getRpcType() {
          return new Type();
        }
      };
    }
  }

  private final Map<RaftPeerId, GroupAddress> peers = new ConcurrentHashMap<>();
  private final Set<GroupAddress> failing = ConcurrentHashMap.newKeySet();
  private final GroupClient client;
  private final GroupAddress own;
  private final RaftMetadata metadata;

  /** It closes the client. */
  RaftTransport(GroupClient client, GroupAddress own, RaftMetadata metadata) {
    this.metadata = metadata;
    this.client = client;
    this.own = own;
  }

  /** Hands a call from another member to the server. */
  static Bytes receive(
      RaftServer server, RaftDirectory directory, GroupProcedure procedure, Bytes content)
      throws IOException {
    byte[] call = content.array();
    MessageLite reply =
        switch (procedure) {
          case REQUEST_VOTE -> server.requestVote(RequestVoteRequestProto.parseFrom(call));
          case APPEND_ENTRIES -> server.appendEntries(AppendEntriesRequestProto.parseFrom(call));
          case INSTALL_SNAPSHOT ->
              install(server, directory, InstallSnapshotRequestProto.parseFrom(call));
          case START_ELECTION ->
              server.startLeaderElection(StartLeaderElectionRequestProto.parseFrom(call));
          default -> throw new IOException(procedure + " is no call of Raft's");
        };
    return Bytes.wrap(reply.toByteArray());
  }

  private static InstallSnapshotReplyProto install(
      RaftServer server, RaftDirectory directory, InstallSnapshotRequestProto chunk)
      throws IOException {
    if (chunk.getSnapshotChunk().getRequestIndex() == 0) {
      directory.discardArrivals();
    }
    InstallSnapshotReplyProto reply = server.installSnapshot(chunk);
    if (chunk.getSnapshotChunk().getDone()) {
      directory.syncSnapshots();
    }
    return reply;
  }

  Parameters asParameters() {
    var parameters = new Parameters();
    parameters.put(PARAMETER, this, RaftTransport.class);
    return parameters;
  }

  @Override
  public RequestVoteReplyProto requestVote(RequestVoteRequestProto request) throws IOException {
    return RequestVoteReplyProto.parseFrom(
        send(GroupProcedure.REQUEST_VOTE, request.getServerRequest(), request));
  }

  @Override
  public AppendEntriesReplyProto appendEntries(AppendEntriesRequestProto request)
      throws IOException {
    return AppendEntriesReplyProto.parseFrom(
        send(GroupProcedure.APPEND_ENTRIES, request.getServerRequest(), request));
  }

  @Override
  public InstallSnapshotReplyProto installSnapshot(InstallSnapshotRequestProto request)
      throws IOException {
    try {
      return InstallSnapshotReplyProto.parseFrom(
          send(GroupProcedure.INSTALL_SNAPSHOT, request.getServerRequest(), request));
    } catch (IOException e) {
      // Ratis would start over at once.
      LockSupport.parkNanos(SNAPSHOT_PAUSE.toNanos());
      throw e;
    }
  }

  @Override
  public StartLeaderElectionReplyProto startLeaderElection(StartLeaderElectionRequestProto request)
      throws IOException {
    return StartLeaderElectionReplyProto.parseFrom(
        send(GroupProcedure.START_ELECTION, request.getServerRequest(), request));
  }

  private byte[] send(GroupProcedure procedure, RaftRpcRequestProto header, MessageLite request)
      throws IOException {
    GroupAddress to = peers.get(RaftPeerId.valueOf(header.getReplyId()));
    if (to == null) {
      throw new IOException("a member's address is not known yet");
    }
    metadata.keep();
    try {
      Bytes reply = client.call(to, procedure, Bytes.wrap(request.toByteArray()), PATIENCE);
      if (failing.remove(to)) {
        LOG.info("The daemon at {} answers again", to);
      }
      return reply.array();
    } catch (InterruptedIOException e) {
      throw e;
    } catch (IOException e) {
      if (failing.add(to)) {
        LOG.warn("The daemon at {} takes no part: {}", to, e.getMessage());
      }
      throw e;
    }
  }

  @Override
  public void addRaftPeers(Collection<RaftPeer> added) {
    added.forEach(peer -> peers.put(peer.getId(), GroupAddress.parse(peer.getAddress())));
  }

  /** The client renews a broken connection by itself. */
  @Override
  public void handleException(RaftPeerId peer, Exception failure, boolean reconnect) {}

  /** The port is open for longer than any one server. */
  @Override
  public void start() {}

  @Override
  public InetSocketAddress getInetSocketAddress() {
    return new InetSocketAddress(own.host(), own.port());
  }

  @Override
  public RpcType getRpcType() {
    return new Type();
  }

  @Override
  public void close() {
    client.close();
  }
}
