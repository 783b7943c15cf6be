package io.mortar.agent.heal;

import io.mortar.agent.peer.Peer;
import io.mortar.agent.peer.PeerDialer;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Changelog;
import io.mortar.protocol.afr.Counters;
import io.mortar.protocol.afr.Replicas;
import io.mortar.protocol.agent.DesiredState;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.DirectoryEntry;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.handshake.BrickConnection;
import io.mortar.protocol.rpc.Credential;
import io.mortar.protocol.rpc.RpcClient;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/**
 * A connection to each brick of a set. Its calls block, and many threads may make them. A lost
 * connection is never made again, because the locks taken through it have gone with it.
 */
final class SetLink implements AutoCloseable {
  private static final Duration DIAL_PATIENCE = Duration.ofSeconds(8);
  private static final Duration CALL_PATIENCE = Duration.ofSeconds(90);
  private static final int LISTING_BYTES = 512 << 10;
  private static final Credential HEALER = Credential.root(Credential.SELF_HEAL_PID);

  private final Replicas replicas;
  private final Map<Integer, BrickConnection> connections = new TreeMap<>();

  /** Connects to the bricks that can be reached. */
  SetLink(List<DesiredState.Brick> set, PeerDialer dialer) {
    replicas = Replicas.of(set);
    List<CompletableFuture<RpcClient>> dials =
        set.stream().map(brick -> dialer.dial(Peer.of(brick), _ -> {})).toList();
    List<CompletableFuture<Optional<RpcClient>>> bounded =
        dials.stream()
            .map(
                dial ->
                    dial.thenApply(Optional::of)
                        .orTimeout(DIAL_PATIENCE.toMillis(), TimeUnit.MILLISECONDS)
                        .exceptionally(_ -> Optional.empty()))
            .toList();
    for (int replica : replicas.replicas()) {
      bounded
          .get(replica)
          .join()
          .ifPresentOrElse(
              rpc -> connections.put(replica, new BrickConnection(rpc)),
              () -> dials.get(replica).thenAccept(RpcClient::close));
    }
  }

  Replicas replicas() {
    return replicas;
  }

  /** The replicas that were reached. */
  List<Integer> all() {
    return List.copyOf(connections.keySet());
  }

  List<Integer> absent() {
    return replicas.replicas().stream()
        .filter(replica -> !connections.containsKey(replica))
        .toList();
  }

  List<Integer> allBut(int replica) {
    return all().stream().filter(other -> other != replica).toList();
  }

  boolean isWhole() {
    return connections.size() == replicas.size() && isIntact();
  }

  /** Whether no connection has been lost. */
  boolean isIntact() {
    return connections.values().stream().allMatch(each -> each.rpc().isOpen());
  }

  Reply ask(int replica, Fop fop, Dict xdata) {
    return send(replica, Bytes.EMPTY, fop, xdata).join();
  }

  /** Throws the errno of a failure. */
  Body call(int replica, Fop fop) {
    return ask(replica, fop, Dict.EMPTY).expect(Body.class);
  }

  Map<Integer, Reply> askEach(List<Integer> which, Fop fop, Dict xdata) {
    Map<Integer, CompletableFuture<Reply>> sent = new TreeMap<>();
    which.forEach(replica -> sent.put(replica, send(replica, Bytes.EMPTY, fop, xdata)));
    Map<Integer, Reply> replies = new TreeMap<>();
    sent.forEach((replica, reply) -> replies.put(replica, reply.join()));
    return replies;
  }

  /** Throws the errno of any failure. */
  void callEach(List<Integer> which, Fop fop) {
    askEach(which, fop, Dict.EMPTY).values().forEach(reply -> reply.expect(Body.class));
  }

  /** Adds to one replica's changelog of a file. */
  void record(int replica, Gfid file, Changelog change, Dict xdata) {
    ask(replica, new Fop.Xattrop(file, Fop.NO_FD, Changelog.ADD, replicas.write(change)), xdata)
        .expect(Body.class);
  }

  /** Has the witnesses record that other replicas have missed something. */
  void blame(List<Integer> witnesses, Gfid file, List<Integer> blamed, Counters missed) {
    Changelog change = Changelog.clean(replicas.size()).plusBlame(blamed, missed);
    witnesses.forEach(witness -> record(witness, file, change, Dict.EMPTY));
  }

  /** With dot and dot-dot. */
  Map<Bytes, Gfid> list(int replica, Gfid directory) {
    Map<Bytes, Gfid> names = new HashMap<>();
    forEachEntry(replica, directory, entry -> names.put(entry.name(), entry.file().gfid()));
    return names;
  }

  Set<Gfid> subdirectories(int replica, Gfid directory) {
    Set<Gfid> found = new HashSet<>();
    forEachEntry(
        replica,
        directory,
        entry -> {
          if (entry.file().isDirectory() && !Listings.isOwnToBrick(directory, entry.name())) {
            found.add(entry.file().gfid());
          }
        });
    return found;
  }

  private void forEachEntry(int replica, Gfid directory, Consumer<DirectoryEntry> action) {
    for (long offset = 0; ; ) {
      Reply reply =
          ask(
              replica,
              new Fop.Readdir(directory, Fop.ANONYMOUS_FD, offset, LISTING_BYTES, true),
              Dict.EMPTY);
      List<DirectoryEntry> entries = reply.expect(Body.Listing.class).entries();
      entries.forEach(action);
      if (reply.endsListing()) {
        return;
      }
      offset = entries.getLast().nextOffset();
    }
  }

  /** A call that is overdue ends its connection, which is the only way to take it back. */
  CompletableFuture<Reply> send(int replica, Bytes owner, Fop fop, Dict xdata) {
    BrickConnection connection = connections.get(replica);
    if (connection == null) {
      return CompletableFuture.completedFuture(Reply.error(Errno.ENOTCONN));
    }
    return connection
        .send(HEALER.withOwner(owner), fop, xdata)
        .orTimeout(CALL_PATIENCE.toMillis(), TimeUnit.MILLISECONDS)
        .exceptionally(
            _ -> {
              connection.close();
              return Reply.error(Errno.ENOTCONN);
            });
  }

  @Override
  public void close() {
    connections.values().forEach(BrickConnection::close);
  }
}
