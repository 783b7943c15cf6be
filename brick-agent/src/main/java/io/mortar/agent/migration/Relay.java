package io.mortar.agent.migration;

import static java.util.Objects.requireNonNull;

import io.mortar.agent.peer.DescriptorQuery;
import io.mortar.agent.peer.MoveMessage;
import io.mortar.agent.peer.Peer;
import io.mortar.agent.peer.PeerDialer;
import io.mortar.agent.peer.PeerLink;
import io.mortar.agent.peer.RelayMessage;
import io.mortar.agent.server.Sessions;
import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Descriptor;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Replicas;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.fop.Request;
import io.mortar.protocol.handshake.ClientUid;
import io.mortar.protocol.rpc.Credential;
import io.mortar.protocol.rpc.RpcClient;
import java.io.IOException;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Sends clients' fops on to the bricks that have their files now, and those bricks' callbacks back.
 */
public final class Relay {
  private static final Duration RESEND_AFTER = Duration.ofSeconds(1);

  /** In the xdata: how often a call that was relayed has been sent further. */
  private static final String HOPS = "mortar.relay-hops";

  /** A power loss can leave two bricks that each take the other for a file's home. */
  private static final int HOPS_MAX = 255;

  private final BrickContext brick;
  private final Sessions sessions;
  private final Forwarding forwarding;
  private final PeerDialer dialer;
  private final Membership volume;
  private final Map<String, Route> routes = new HashMap<>();
  private SetNames leaving = SetNames.NONE;
  private SetNames arriving = SetNames.NONE;
  private boolean closed;

  Relay(
      BrickContext brick,
      Sessions sessions,
      Forwarding forwarding,
      PeerDialer dialer,
      Membership volume) {
    this.volume = volume;
    this.brick = brick;
    this.sessions = sessions;
    this.forwarding = forwarding;
    this.dialer = dialer;
  }

  void belongTo(@Nullable Replicas set) {
    leaving = set == null ? SetNames.NONE : SetNames.leaving(set);
    arriving = leaving.reversed();
  }

  String self() {
    return volume.self();
  }

  SetNames leaving() {
    return leaving;
  }

  SetNames arriving() {
    return arriving;
  }

  /** Ordered with the fops that are relayed to that brick. */
  public CompletableFuture<Map<Gfid, Integer>> send(Peer peer, MoveMessage message) {
    return route(peer).link.send(message::sendOn);
  }

  CompletableFuture<List<Long>> send(Peer peer, DescriptorQuery query) {
    return route(peer).link.send(query::sendOn);
  }

  /** Tells a file's new home that a client which has state on the file is alive, or is awaited. */
  public void introduce(Peer peer, Client client, Gfid file) {
    Route route = route(peer);
    for (Session session : client.sessions()) {
      route.attach(session, brick.descriptors().on(file));
    }
    if (client.isAway()) {
      var uid =
          new ClientUid(
              client.uuid(), 0, client.holder().pid(), client.holder().host(), peer.subvolume(), 0);
      route.tell(new RelayMessage.Attach(uid, List.of()));
      route.tell(new RelayMessage.Detach(uid, true));
    }
  }

  /** As {@link #send}, but it fails at once rather than wait for the link. */
  public CompletableFuture<Map<Gfid, Integer>> sendNow(Peer peer, MoveMessage message) {
    return isUp(peer)
        ? send(peer, message)
        : CompletableFuture.failedFuture(new IOException("brick " + peer + " cannot be reached"));
  }

  public boolean isUp(Peer peer) {
    Route route = routes.get(peer.subvolume());
    return route != null && route.link.isUp();
  }

  void reclaimed(Peer peer, Session session, Descriptor descriptor) {
    route(peer).attach(session, List.of(descriptor));
  }

  /** The bricks that the session is relayed to, and that can answer now. */
  List<Peer> reachableTargets(Session session) {
    return routes.values().stream()
        .filter(route -> route.link.isUp() && route.unanswered.containsKey(session))
        .map(route -> route.peer)
        .toList();
  }

  /** A waiter may follow any number of moves, so its hops are counted anew. */
  static Call afterWait(Call call) {
    return call.with(call.fop(), call.xdata().without(HOPS));
  }

  private static long hops(Call call) {
    return call.session().isRelayed() ? call.xdata().number(HOPS, 0) : 0;
  }

  void forward(Peer peer, Call call, Consumer<Reply> done) {
    if (hops(call) >= HOPS_MAX) {
      done.accept(Reply.error(Errno.ESTALE));
      return;
    }
    Session session = call.session();
    if (!session.isOpen() || closed) {
      done.accept(Reply.error(Errno.ENOTCONN));
      return;
    }
    Route route = route(peer);
    Set<Runnable> unanswered =
        route.unanswered.computeIfAbsent(session, _ -> new LinkedHashSet<>());
    CompletableFuture<Reply> answer = route.forward(call);
    Runnable giveUp = () -> answer.complete(Reply.error(Errno.ENOTCONN));
    unanswered.add(giveUp);
    answer.whenComplete(
        (reply, failure) -> {
          unanswered.remove(giveUp);
          if (failure == null) {
            done.accept(arriving.in(reply));
          } else if (call.fop() instanceof Fop.Lk lock && lock.command() == Flock.Command.WAIT) {
            brick.schedule(RESEND_AFTER, () -> forward(peer, call, done));
          } else {
            done.accept(Reply.error(Errno.ENOTCONN));
          }
        });
  }

  /** A lost release would leave its locks behind, so one that does not arrive is repeated. */
  void release(Peer peer, Call call, Runnable settled) {
    Route route = route(peer);
    Runnable repeat = () -> sessions.releaseLater(requireNonNull(call.descriptor()));
    if (!route.link.isUp()) {
      route.link.wake();
      repeat.run();
      settled.run();
      return;
    }
    if (call.session().isOpen()) {
      route.unanswered.computeIfAbsent(call.session(), _ -> new LinkedHashSet<>());
    }
    route
        .forward(call)
        .whenComplete(
            (_, failure) -> {
              if (failure != null) {
                repeat.run();
              }
              settled.run();
            });
  }

  void sessionEnded(Session session) {
    for (Route route : List.copyOf(routes.values())) {
      Set<Runnable> unanswered = route.unanswered.remove(session);
      if (unanswered != null) {
        route.tell(new RelayMessage.Detach(session.uid(), session.isLost()));
        List.copyOf(unanswered).forEach(Runnable::run);
      }
    }
  }

  void close() {
    closed = true;
    List.copyOf(routes.values()).forEach(route -> route.link.close());
  }

  private Route route(Peer peer) {
    // A brick that replaces another has its subvolume, at another address.
    Peer present = volume.peer(peer.subvolume()).orElse(null);
    Route route = routes.get(peer.subvolume());
    if (route == null || (present != null && !present.isAt(route.peer))) {
      Route stale = route;
      route = new Route(present == null ? peer : present);
      routes.put(peer.subvolume(), route);
      if (stale != null) {
        stale.link.close();
      }
    }
    if (closed) {
      route.link.close();
    }
    return route;
  }

  /** The link to one brick, and the sessions that it knows through this one. */
  private final class Route implements PeerLink.User {
    final Peer peer;
    final PeerLink link;

    /** For each session, what gives up on each of its open calls. */
    final Map<Session, Set<Runnable>> unanswered = new LinkedHashMap<>();

    Route(Peer peer) {
      this.peer = peer;
      link = new PeerLink(peer, dialer, brick, this);
    }

    void attach(Session session, Collection<Descriptor> candidates) {
      unanswered.computeIfAbsent(session, _ -> new LinkedHashSet<>());
      tell(attachment(session, candidates));
    }

    void tell(RelayMessage message) {
      link.send(rpc -> message.sendOn(rpc, Credential.REBALANCE));
    }

    CompletableFuture<Reply> forward(Call call) {
      long descriptor = call.descriptor() == null ? Fop.NO_FD : call.descriptor().number();
      Dict xdata =
          call.session().isRelayed() ? call.xdata().with(HOPS, hops(call) + 1) : call.xdata();
      return link.sendFenced(
          rpc ->
              new RelayMessage.Forward(
                      call.session().uid(),
                      call.session().isOpen(),
                      descriptor,
                      leaving.in(new Request(call.fop(), xdata)))
                  .sendOn(rpc, call.credential()));
    }

    @Override
    public boolean needsLink() {
      return forwarding.holdsAny() && !unanswered.isEmpty();
    }

    @Override
    public void connected(RpcClient rpc) {
      unanswered
          .keySet()
          .forEach(
              session ->
                  attachment(session, brick.descriptors().of(session.client()))
                      .sendOn(rpc, Credential.REBALANCE));
    }

    @Override
    public void called(Callback callback) {
      if (callback instanceof Callback.Relayed(String uid, Callback inner)) {
        Session session =
            ClientUid.parse(uid)
                .map(parsed -> brick.clients().find(parsed.context()))
                .map(Client::bestSession)
                .orElse(null);
        // Only a graph that lacks the other brick gets here, and its caches go at its next call.
        if (session != null && (session.isWritable() || inner instanceof Callback.Recall)) {
          session.send(arriving.in(inner));
        }
      }
    }

    private RelayMessage attachment(Session session, Collection<Descriptor> candidates) {
      return new RelayMessage.Attach(
          session.uid(),
          candidates.stream()
              .filter(
                  descriptor ->
                      session.equals(sessions.owners().ownerOf(descriptor))
                          && leadsHere(descriptor.file()))
              .map(Descriptor::number)
              .toList());
    }

    private boolean leadsHere(Gfid file) {
      Peer target = forwarding.target(file);
      return target != null && target.subvolume().equals(peer.subvolume());
    }
  }
}
