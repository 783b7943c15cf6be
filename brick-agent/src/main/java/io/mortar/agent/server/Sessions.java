package io.mortar.agent.server;

import io.mortar.agent.journal.Journal;
import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Descriptor;
import io.mortar.agent.stack.LayerStack;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.BrickEvent;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.handshake.ClientUid;
import java.time.Duration;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * How long a client's state lives. A session that has ended is <em>held</em> for a time, during
 * which its descriptors can be reclaimed. A client goes, with all its state, when it has no session
 * left, open or held, and none of its fops is still running.
 */
public final class Sessions {

  private static final Logger LOG = LoggerFactory.getLogger(Sessions.class);

  private static final Duration RELEASE_AGAIN_AFTER = Duration.ofSeconds(1);

  /** What is known of a session from its start until its hold is over. */
  private static final class Life {
    int running;
    boolean expired;
    boolean keepsDescriptors;

    /** It is held because of the brick's own trouble, not because the client left. */
    boolean awaited;

    boolean spared;

    BrickContext.@Nullable Timer timer;
  }

  private final BrickContext brick;
  private final LayerStack stack;
  private final Journal journal;
  private final Owners owners;
  private final Map<Client, Map<Session, Life>> lives = new HashMap<>();

  private final Map<String, CompletableFuture<Void>> departures = new HashMap<>();
  private final Set<String> evicted = new HashSet<>();
  private Set<String> fenced = Set.of();
  private Duration holdTime = Duration.ZERO;
  private Predicate<Client> spared = _ -> false;
  private Duration graceTime = Duration.ZERO;

  public Sessions(BrickContext brick, LayerStack stack, Journal journal) {
    this.brick = brick;
    this.stack = stack;
    this.journal = journal;
    owners = new Owners(brick, stack);
  }

  void configure(Duration newHoldTime, Duration newGraceTime) {
    holdTime = newHoldTime;
    graceTime = newGraceTime;
  }

  public Owners owners() {
    return owners;
  }

  public Duration holdTime() {
    return holdTime;
  }

  public Duration graceTime() {
    return graceTime;
  }

  public boolean isFenced(String uuid) {
    return fenced.contains(uuid);
  }

  /** Shuts these clients out, and starts freeing the state of those that are here. */
  public void fence(Collection<String> uuids) {
    Set<String> before = fenced;
    fenced = Set.copyOf(uuids);
    evicted.retainAll(fenced);
    uuids.stream().filter(uuid -> !before.contains(uuid)).forEach(this::evict);
  }

  /**
   * Completes when the client's state is gone: true if there was any when it was fenced, or since.
   */
  public CompletableFuture<Boolean> evict(String uuid) {
    Client client = brick.clients().find(uuid);
    if (client == null) {
      CompletableFuture<Void> leaving = departures.get(uuid);
      return leaving == null
          ? CompletableFuture.completedFuture(evicted.contains(uuid))
          : leaving.thenApply(_ -> true);
    }
    if (evicted.add(uuid)) {
      LOG.info("Brick {} evicts client {}", brick.name(), client);
      brick.report(BrickEvent.Type.EVICTION, Gfid.NONE, client, "evicted");
    }
    CompletableFuture<Void> gone = departures.computeIfAbsent(uuid, _ -> new CompletableFuture<>());
    for (Session session : List.copyOf(livesOf(client).keySet())) {
      end(session);
      session.disconnect();
      expire(session);
    }
    removeIfUnused(client);
    return gone.thenApply(_ -> true);
  }

  public void start(Session session) {
    register(session);
    brick.clients().attach(session);
    stack.layers().forEach(layer -> layer.sessionStarted(session));
  }

  /**
   * Starts a client's own connection. One that reconnects may be here before its broken connection
   * has been noticed, and is about to reopen that one's descriptors.
   */
  void connect(Session session) {
    ClientUid uid = session.uid();
    List<Session> superseded =
        session.client().sessions().stream()
            .filter(
                old ->
                    !old.isRelayed()
                        && old.uid().graph() == uid.graph()
                        && old.uid().subvolume().equals(uid.subvolume())
                        && old.uid().reconnects() < uid.reconnects())
            .toList();
    start(session);
    for (Session old : superseded) {
      supersede(old);
      old.disconnect();
    }
  }

  /** The client closed the connection, or died. */
  public void end(Session session) {
    Duration hold = session.isTrusted() ? Duration.ZERO : holdTime;
    Client client = session.client();
    if (client.sessions().equals(List.of(session))) {
      // It was here and has left, so there is no more reason to wait for it after a restart.
      new LinkedHashMap<>(livesOf(client))
          .forEach(
              (earlier, life) -> {
                if (life.awaited) {
                  life.awaited = false;
                  hold(earlier, life, hold);
                }
              });
    }
    end(session, hold, false, false);
  }

  /** The brick that relayed the session is out of reach, which says nothing about the client. */
  public void lose(Session session) {
    end(session, Collections.max(List.of(graceTime, holdTime)), true, true);
  }

  /**
   * Holds state that came from the journal or another brick for the grace time, so that its clients
   * can claim it.
   *
   * @param local the subvolume whose clients reopen their descriptors here; the others' are relayed
   * @return the stand-ins for relayed sessions, which {@link #expire} ends early
   */
  public List<Session> adopt(
      Collection<Client> clients, Collection<Descriptor> descriptors, String local) {
    record Origin(Client client, String subvolume, int graph) {}
    Map<Origin, Session> standIns = new LinkedHashMap<>();
    Function<Origin, Session> standIn =
        origin -> {
          Session session =
              ClosedSession.of(
                  origin.client(), origin.subvolume(), origin.graph(), brick.clients());
          Life life = register(session);
          life.awaited = true;
          life.keepsDescriptors = !origin.subvolume().equals(local);
          life.timer = brick.schedule(graceTime, () -> endGrace(session, life));
          return session;
        };
    clients.forEach(client -> standIns.computeIfAbsent(new Origin(client, "", 0), standIn));
    for (Descriptor descriptor : descriptors) {
      if (!(descriptor.subvolume().equals(local)
          ? isInUse(descriptor)
          : owners.isOwned(descriptor))) {
        owners.assign(
            descriptor,
            standIns.computeIfAbsent(
                new Origin(descriptor.client(), descriptor.subvolume(), descriptor.graph()),
                standIn));
      }
    }
    return standIns.values().stream()
        .filter(session -> !session.uid().subvolume().equals(local))
        .toList();
  }

  /**
   * Names the clients whose state is here for a move that is undecided, and that they cannot claim
   * yet.
   */
  public void spare(Predicate<Client> undecided) {
    spared = undecided;
  }

  private void endGrace(Session standIn, Life life) {
    boolean wasSpared = life.spared;
    life.spared = spared.test(standIn.client());
    if (life.spared || wasSpared) {
      life.timer = brick.schedule(graceTime, () -> endGrace(standIn, life));
    } else {
      expire(standIn);
    }
  }

  /**
   * Puts back a descriptor whose release could not be sent on, to be released again shortly. So it
   * stays in the journal until that has worked.
   */
  public void releaseLater(Descriptor descriptor) {
    if (descriptor.client().isGone()) {
      return;
    }
    Session standIn = ClosedSession.of(descriptor, brick.clients());
    owners.opened(standIn, descriptor);
    hold(standIn, register(standIn), RELEASE_AGAIN_AFTER);
  }

  /** Ends a hold now. */
  public void expire(Session session) {
    Life life = livesOf(session.client()).get(session);
    if (life != null && !session.isOpen()) {
      life.expired = true;
      finishIfIdle(session, life);
    }
  }

  /** Whether the descriptor's session is open, or may still come back for it. */
  public boolean isInUse(Descriptor descriptor) {
    Session owner = owners.ownerOf(descriptor);
    return owner != null && livesOf(owner.client()).containsKey(owner);
  }

  /** Keeps the session's state until {@code done} has been called. */
  Consumer<Reply> running(Session session, Consumer<Reply> done) {
    Life life = livesOf(session.client()).get(session);
    if (life == null) {
      return done;
    }
    life.running++;
    return reply -> {
      try {
        done.accept(reply);
      } finally {
        life.running--;
        finishIfIdle(session, life);
      }
    };
  }

  private void end(Session session, Duration hold, boolean awaited, boolean keepDescriptors) {
    Life life = livesOf(session.client()).get(session);
    if (life == null || !session.isOpen()) {
      return;
    }
    if (awaited) {
      session.markLost();
    }
    brick.clients().detach(session);
    stack.layers().forEach(layer -> layer.sessionEnded(session));
    life.awaited = awaited;
    life.keepsDescriptors = keepDescriptors;
    hold(session, life, hold);
  }

  private void supersede(Session session) {
    end(session, graceTime, true, false);
  }

  private Life register(Session session) {
    var life = new Life();
    lives.computeIfAbsent(session.client(), _ -> new LinkedHashMap<>()).put(session, life);
    return life;
  }

  private Map<Session, Life> livesOf(Client client) {
    return lives.getOrDefault(client, Map.of());
  }

  private void hold(Session session, Life life, Duration time) {
    if (life.timer != null) {
      life.timer.cancel();
    }
    if (time.isZero()) {
      expire(session);
    } else {
      life.timer = brick.schedule(time, () -> expire(session));
    }
  }

  /** A write of a dead lock holder must not land after the lock has gone to another. */
  private void finishIfIdle(Session session, Life life) {
    Client client = session.client();
    if (!life.expired || life.running > 0 || !livesOf(client).containsKey(session)) {
      return;
    }
    if (life.timer != null) {
      life.timer.cancel();
    }
    livesOf(client).remove(session);
    if (removeIfUnused(client)) {
      return;
    }
    if (life.keepsDescriptors) {
      stack.layers().forEach(layer -> layer.descriptorsUnclaimed(client));
    } else {
      owners.releaseExpired(client, descriptor -> session.equals(owners.ownerOf(descriptor)));
    }
  }

  private boolean removeIfUnused(Client client) {
    if (client.isGone() || !livesOf(client).isEmpty()) {
      return false;
    }
    lives.remove(client);
    brick.clients().remove(client);
    journal.clientGone(client);
    CompletableFuture<Void> gone =
        departures.computeIfAbsent(client.uuid(), _ -> new CompletableFuture<>());
    CompletableFuture.allOf(owners.releaseExpired(client, _ -> true), stack.clientGone(client))
        .thenRun(
            () -> {
              departures.remove(client.uuid(), gone);
              gone.complete(null);
            });
    return true;
  }
}
