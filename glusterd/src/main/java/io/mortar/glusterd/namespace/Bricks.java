package io.mortar.glusterd.namespace;

import static java.util.Objects.requireNonNull;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.ClusterLog;
import io.mortar.glusterd.cluster.ReplicaSet;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.ControlWire;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.handshake.BrickConnection;
import io.mortar.protocol.handshake.ClientUid;
import io.mortar.protocol.handshake.Handshake;
import io.mortar.protocol.rpc.Credential;
import io.netty.channel.EventLoopGroup;
import java.time.Duration;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;

/**
 * The daemon's connections to bricks of one volume. A brick that is away or silent makes a call
 * throw a temporary {@link Refusal}. Closing frees every lock that was taken through them.
 */
public final class Bricks implements AutoCloseable {
  private static final Duration CALL_TIMEOUT = Duration.ofSeconds(60);

  /** What it takes to reach bricks as a trusted client. */
  public record Dialler(ClusterLog log, EventLoopGroup loops, String token) {
    public Bricks connect(Volume volume) {
      Bricks bricks = dial(volume);
      try {
        volume.bricks().forEach(bricks::connection);
        return bricks;
      } catch (Refusal refusal) {
        bricks.close();
        throw refusal;
      }
    }

    /** Leaves out the bricks that are offline. */
    public Bricks connectReachable(Volume volume) {
      Bricks bricks = dial(volume);
      for (Brick brick : volume.bricks()) {
        try {
          bricks.connection(brick);
        } catch (Refusal _) {
          requireNonNull(bricks.connections.remove(brick)).thenAccept(BrickConnection::close);
        }
      }
      return bricks;
    }

    private Bricks dial(Volume volume) {
      long term = log.term();
      if (term == ControlWire.NO_TERM) {
        throw ClusterLog.notLeading();
      }
      String client = UUID.randomUUID().toString();
      Dict options =
          Dict.EMPTY
              .with(Handshake.TOKEN, token)
              .with(Handshake.VOLUME_ID, volume.id().toString())
              .with(Handshake.TERM, term);
      Map<Brick, CompletableFuture<BrickConnection>> connections = new LinkedHashMap<>();
      for (Brick brick : volume.bricks()) {
        var uid =
            new ClientUid(
                client, 0, ProcessHandle.current().pid(), "mortard", volume.subvolume(brick), 0);
        connections.put(
            brick,
            BrickConnection.open(
                loops,
                log.current().node(brick.nodeId()).address(),
                brick.port(),
                brick.realPath(),
                uid,
                options,
                _ -> {}));
      }
      return new Bricks(volume, connections);
    }
  }

  private final Volume volume;
  private final Map<Brick, CompletableFuture<BrickConnection>> connections;

  private Bricks(Volume volume, Map<Brick, CompletableFuture<BrickConnection>> connections) {
    this.volume = volume;
    this.connections = connections;
  }

  /** As it was when the connections were made. */
  public Volume volume() {
    return volume;
  }

  /** The children of distribute. A replica set goes by its first brick, and needs all of them. */
  public List<Brick> all() {
    return volume.sets().stream()
        .map(ReplicaSet::bricks)
        .filter(connections.keySet()::containsAll)
        .map(List::getFirst)
        .toList();
  }

  public boolean reaches(Brick brick) {
    return connections.containsKey(brick);
  }

  List<Brick> replicasOf(Brick brick) {
    return volume.isReplicated() ? volume.setOf(brick).bricks() : List.of(brick);
  }

  List<Brick> replicasOf(Collection<Brick> some) {
    return some.stream().flatMap(brick -> replicasOf(brick).stream()).toList();
  }

  public Brick named(String subvolume) {
    return volume.brick(Integer.parseInt(subvolume.substring(subvolume.lastIndexOf('-') + 1)));
  }

  /** Whether the brick has the file's data, rather than a link file or nothing. */
  public boolean holds(Brick brick, Gfid file) {
    Reply reply = call(brick, new Fop.Discover(file), Dict.EMPTY.with(Keys.LINK_TO, 0));
    return reply.body() instanceof Body.Found found && !isLinkFile(found.file(), reply.xdata());
  }

  Reply call(Brick brick, Fop fop) {
    return call(brick, fop, Dict.EMPTY);
  }

  Reply call(Brick brick, Fop fop, Dict xdata) {
    return await(brick, send(brick, fop, xdata));
  }

  /** Sends to several bricks at once. */
  Map<Brick, Reply> callEach(Collection<Brick> some, Function<Brick, Fop> fop, Dict xdata) {
    Map<Brick, CompletableFuture<Reply>> calls = new LinkedHashMap<>();
    some.forEach(brick -> calls.put(brick, send(brick, fop.apply(brick), xdata)));
    Map<Brick, Reply> replies = new LinkedHashMap<>();
    calls.forEach((brick, call) -> replies.put(brick, await(brick, call)));
    return replies;
  }

  CompletableFuture<Reply> send(Brick brick, Fop fop, Dict xdata) {
    return send(brick, Bytes.utf8("mortard"), fop, xdata);
  }

  CompletableFuture<Reply> send(Brick brick, Bytes lockOwner, Fop fop, Dict xdata) {
    return connection(brick).send(Credential.REBALANCE.withOwner(lockOwner), fop, xdata);
  }

  static Reply await(Brick brick, CompletableFuture<Reply> call) {
    Reply reply =
        call.completeOnTimeout(
                Reply.error(Errno.ENOTCONN), CALL_TIMEOUT.toMillis(), TimeUnit.MILLISECONDS)
            .join();
    if (reply.failedWith(Errno.ENOTCONN)) {
      throw offline(brick);
    }
    return reply;
  }

  static boolean isLinkFile(Iatt file, Dict xattrs) {
    return file.hasLinkFileMode() && xattrs.has(Keys.LINK_TO);
  }

  /** The reply, if it is a success. */
  static Reply checked(Brick brick, String action, Reply reply) {
    if (!reply.ok()) {
      throw new FopException(
          reply.errno(),
          "Cannot "
              + action
              + " on brick "
              + brick.name()
              + ": "
              + Errno.describe(reply.errno())
              + ".");
    }
    return reply;
  }

  private BrickConnection connection(Brick brick) {
    CompletableFuture<BrickConnection> connection = requireNonNull(connections.get(brick));
    try {
      return connection.copy().orTimeout(10, TimeUnit.SECONDS).join();
    } catch (CompletionException _) {
      throw offline(brick);
    }
  }

  private static Refusal offline(Brick brick) {
    return Refusal.unavailable(
        "BRICK_OFFLINE", "Brick " + brick.name() + " is offline.", "'volume status' says why.");
  }

  @Override
  public void close() {
    connections.values().forEach(connection -> connection.thenAccept(BrickConnection::close));
  }
}
