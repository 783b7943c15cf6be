package io.mortar.agent.migration;

import static java.util.Objects.requireNonNull;

import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Handler;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Reply;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/**
 * The listings that clients have under way. A client lists brick after brick, and remembers only
 * the position of the brick that it has reached. So a listing must not span the move of one of its
 * files, nor the removal of a brick. It starts on all bricks at once, so any one can hold it back.
 */
public final class Listings {
  /** Stands for every directory. */
  public static final Set<Gfid> EVERYWHERE = Set.of(Gfid.NONE);

  /** A directory that has been open for longer is taken to be held, not listed. */
  private static final long LISTING_MILLIS_MAX = 60_000;

  private static final long NEW_GRAPH_PATIENCE_MILLIS = 15_000;

  /** From a new graph's connection to this brick until it has connected to all and is in use. */
  private static final Duration NEW_GRAPH_SETTLING = Duration.ofSeconds(1);

  private static final Duration NEW_GRAPH_POLL = Duration.ofMillis(50);

  private record Listing(Gfid directory, long sinceMillis) {}

  private record OldGraph(int number, long untilMillis) {}

  private final Handler below;
  private final BrickContext brick;
  private final Gates gates;
  private final Map<Long, Listing> running = new HashMap<>();
  private final Map<Client, OldGraph> oldGraphs = new HashMap<>();

  Listings(Handler below, BrickContext brick) {
    this.below = below;
    this.brick = brick;
    gates = new Gates(brick);
  }

  /** Holds new listings of the directories back until the result is completed. */
  public CompletableFuture<Void> shut(Set<Gfid> directories) {
    return gates.shut(directories);
  }

  public boolean isAnyRunning(Set<Gfid> directories) {
    long since = brick.nowMillis() - LISTING_MILLIS_MAX;
    boolean everywhere = directories.equals(EVERYWHERE);
    return running.values().stream()
        .anyMatch(
            listing ->
                listing.sinceMillis() > since
                    && (everywhere || directories.contains(listing.directory())));
  }

  /** Holds each stock client's new listings back until it has built its next graph. */
  public void awaitNewGraphs() {
    long until = brick.nowMillis() + NEW_GRAPH_PATIENCE_MILLIS;
    for (Client client : brick.clients().all()) {
      Session session = client.bestSession();
      if (session != null && session.needsPins()) {
        oldGraphs.put(client, new OldGraph(session.uid().graph(), until));
      }
    }
  }

  void open(Call call, Consumer<Reply> done) {
    Runnable retry = () -> open(call, done);
    if (gates.await(Gfid.NONE, retry)
        || gates.await(call.file(), retry)
        || awaitNewGraph(call, retry)) {
      return;
    }
    // Counted before the disk answers, or a pause could begin while the listing is on its way.
    long number = requireNonNull(call.descriptor()).number();
    running.put(number, new Listing(call.file(), brick.nowMillis()));
    below.handle(
        call,
        reply -> {
          if (!reply.ok()) {
            running.remove(number);
          }
          done.accept(reply);
        });
  }

  void released(long descriptor) {
    running.remove(descriptor);
  }

  void clientGone(Client client) {
    oldGraphs.remove(client);
  }

  private boolean awaitNewGraph(Call call, Runnable retry) {
    OldGraph old = oldGraphs.get(call.client());
    if (old == null || !call.session().isOpen()) {
      return false;
    }
    long now = brick.nowMillis();
    if (now >= old.untilMillis() || call.session().uid().graph() > old.number()) {
      oldGraphs.remove(call.client());
      return false;
    }
    if (call.client().sessions().stream().anyMatch(other -> other.uid().graph() > old.number())) {
      long until = Math.min(old.untilMillis(), now + NEW_GRAPH_SETTLING.toMillis());
      oldGraphs.put(call.client(), new OldGraph(old.number(), until));
    }
    brick.schedule(NEW_GRAPH_POLL, retry);
    return true;
  }
}
