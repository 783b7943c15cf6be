package io.mortar.agent.catchup;

import io.mortar.agent.lock.LocksLayer;
import io.mortar.agent.parts.BrickParts;
import io.mortar.agent.peer.Peer;
import io.mortar.agent.peer.PeerDialer;
import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Descriptor;
import io.mortar.agent.stack.Handler;
import io.mortar.agent.stack.Layer;
import io.mortar.agent.stack.Parked;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.LeaseSpec;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.volfile.Translator;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * {@code features/heal}, on the bricks of a replica set. It holds clients' calls back while the
 * state that they depend on is fetched from the other bricks. A brick without replicas has it too,
 * idle: a restart to add it would cost stock clients their open files.
 */
public final class CatchUpLayer extends Layer {
  public static final String TYPE = "features/heal";

  private final BrickContext brick;
  private final Holdings holdings;
  private final Siblings siblings;
  private final CatchUp catchUp;
  private final HealGuard healGuard;
  private final StandInBlame standIn;

  /** For each client whose calls are held back, in order. A connection's own bound limits them. */
  private final Map<Client, Deque<Parked>> held = new HashMap<>();

  private final Supplier<List<Peer>> set;
  private List<String> members = List.of();
  private boolean begun;

  /** {@code set} gives the bricks of the set in order, this one included. */
  public CatchUpLayer(
      Handler below, BrickParts parts, PeerDialer dialer, Supplier<List<Peer>> set) {
    super(below);
    brick = parts.brick();
    holdings = new Holdings(parts);
    siblings = new Siblings(brick, dialer, parts.volume().self(), set);
    catchUp = new CatchUp(brick, holdings, siblings);
    healGuard = new HealGuard(below, parts, () -> members);
    standIn = new StandInBlame(below, () -> members);
    this.set = set;
    parts.stack().layer(LocksLayer.class).consult(this::mayBeOpenOnReplica);
  }

  /**
   * Called once the journal is replayed, and whenever a lone brick gets replicas.
   *
   * @param whenInformed runs if a replica has made good whatever the journal lacked
   */
  public void start(Runnable whenInformed) {
    if (!begun) {
      begun = true;
      catchUp.start(whenInformed);
    }
    brick.clients().all().stream().filter(Holdings::isConnected).toList().stream()
        .map(catchUp::of)
        .filter(follower -> !follower.hasConnected())
        .forEach(Follower::connected);
  }

  /** Serves {@link Questions#PROCEDURE}. */
  public Consumer<XdrWriter> answer(XdrReader question) {
    return Questions.answer(question, catchUp, holdings);
  }

  @Override
  public void configure(Translator options) {
    members = set.get().stream().map(Peer::subvolume).toList();
  }

  @Override
  public List<String> warnings() {
    return standIn.warnings();
  }

  @Override
  public void handle(Call call, Consumer<Reply> done) {
    if (HealGuard.isHeal(call)) {
      healGuard.handle(call, done);
      return;
    }
    Session session = call.session();
    boolean changes = changesHoldings(call.fop());
    if (isAlone()
        || session.isTrusted()
        || !session.isOpen()
        || (session.isRelayed() && !isFollowed(session))
        || (catchUp.started().isDone() && !changes)) {
      standIn.handle(call, done);
      return;
    }
    Deque<Parked> queue = held.get(call.client());
    if (queue != null) {
      queue.add(new Parked(call, done));
      return;
    }
    CompletableFuture<Void> ready = catchUp.of(call.client()).ready();
    if (ready.isDone() && catchUp.started().isDone()) {
      serve(call, done);
      return;
    }
    Deque<Parked> fresh = new ArrayDeque<>(List.of(new Parked(call, done)));
    held.put(call.client(), fresh);
    CompletableFuture.allOf(catchUp.started(), ready)
        .thenRun(
            () -> {
              held.remove(call.client());
              fresh.forEach(parked -> serve(parked.call(), parked.done()));
            });
  }

  /** A further connection is that of a new graph, and its client has missed nothing. */
  @Override
  public void sessionStarted(Session session) {
    if (!isAlone()
        && isDirect(session)
        && session.client().sessions().stream().filter(CatchUpLayer::isDirect).count() == 1) {
      catchUp.of(session.client()).connected();
    }
  }

  @Override
  public void sessionEnded(Session session) {
    standIn.sessionEnded(session);
    if (session.isRelayed() && isFollowed(session)) {
      catchUp.of(session.client()).relayEnded();
    }
    Client client = session.client();
    if (isAlone() || !isDirect(session)) {
      return;
    }
    if (!Holdings.isConnected(client)) {
      brick.later(
          () -> {
            if (client.isAway()) {
              catchUp.of(client).away();
            }
          });
    } else if (session.isLost()) {
      catchUp.of(client).connected();
    }
  }

  /** The file has arrived from a brick that may not have finished its own catching up. */
  @Override
  public void descriptorReclaimed(Session session, Descriptor descriptor) {
    if (session.isRelayed() && isFollowed(session)) {
      catchUp.of(session.client()).doubt(descriptor.file());
    }
  }

  @Override
  public CompletableFuture<Void> clientGone(Client client) {
    catchUp.gone(client);
    return super.clientGone(client);
  }

  @Override
  public void close() {
    siblings.close();
  }

  private void serve(Call call, Consumer<Reply> done) {
    Consumer<Reply> noting =
        reply -> {
          note(call, reply);
          done.accept(reply);
        };
    if (!changesHoldings(call.fop())) {
      standIn.handle(call, done);
    } else if (mayConflict(call.fop()) && !holdings.isFrozen(call.file())) {
      CompletableFuture<Void> fresh = catchUp.refresh(call.file());
      if (fresh.isDone()) {
        standIn.handle(call, noting);
      } else {
        fresh.thenRun(() -> standIn.handle(call, noting));
      }
    } else {
      standIn.handle(call, noting);
    }
  }

  private CompletableFuture<Boolean> mayBeOpenOnReplica(Client client, Gfid file) {
    return siblings
        .askAll(Questions.views(client.uuid(), List.of(file)))
        .thenApply(
            answers ->
                answers.stream()
                        .flatMap(answer -> answer.content().stream())
                        .filter(View::isSurelyClosed)
                        .count()
                    < siblings.count());
  }

  private void note(Call call, Reply reply) {
    if (call.client().isGone() || call.subject().isNone()) {
      return;
    }
    Follower follower = catchUp.of(call.client());
    if (reply.failedWith(Errno.ESTALE) || reply.failedWith(Errno.ENOENT)) {
      // The file is not healed yet, so what the client does with it goes to the others only.
      follower.doubt(call.subject());
    } else if (reply.ok() && !(call.fop() instanceof Fop.Open)) {
      follower.called(call.subject());
    }
  }

  /** Of a client that is only relayed here, no replica is ever sure. */
  private boolean isFollowed(Session session) {
    return !isAlone() && !session.isTrusted() && Holdings.isConnected(session.client());
  }

  private boolean isAlone() {
    return siblings.count() <= 0;
  }

  private static boolean isDirect(Session session) {
    return !session.isTrusted() && !session.isRelayed();
  }

  private static boolean changesHoldings(Fop fop) {
    return switch (fop) {
      case Fop.Lk _, Fop.Lease _, Fop.Open _, Fop.Create _, Fop.Flush _, Fop.Release _ -> true;
      default -> false;
    };
  }

  /** Whether state that its holder has given up elsewhere would get the call refused. */
  private static boolean mayConflict(Fop fop) {
    return switch (fop) {
      case Fop.Lk lk -> lk.lock().type() != Flock.Type.UNLOCK;
      case Fop.Lease lease -> lease.lease().command() != LeaseSpec.Command.UNLOCK;
      case Fop.Open _ -> true;
      default -> false;
    };
  }
}
