package io.mortar.agent.simulation;

import static io.mortar.agent.simulation.Dice.SECOND;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.handshake.BrickConnection;
import io.mortar.protocol.handshake.ClientUid;
import io.mortar.protocol.rpc.Credential;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.jspecify.annotations.Nullable;

/**
 * A client's connection to one brick in one graph. As a stock client does, it keeps reconnecting,
 * and then opens its files again before it sends anything else.
 */
final class Line {
  private static final Reply DOWN = Reply.error(Errno.ENOTCONN);

  /** A descriptor on this line. Its number may change at a reconnect. */
  final class Handle {
    final Claim claim;
    final int flags;
    long number;

    private Handle(Claim claim, int flags, long number) {
      this.claim = claim;
      this.flags = flags;
      this.number = number;
    }

    Line line() {
      return Line.this;
    }

    void release() {
      handles.remove(this);
      send(Credential.ROOT, new Fop.Release(Gfid.NONE, number, false), Dict.EMPTY);
    }
  }

  final int graph;
  final Machine machine;

  /** Completes once the first attempt to connect is over. */
  final CompletableFuture<Void> tried = new CompletableFuture<>();

  private final World world;
  private final SimClient client;
  private final List<Handle> handles = new ArrayList<>();
  private @Nullable BrickConnection connection;
  private int unanswered;
  private boolean closed;

  Line(World world, SimClient client, int graph, Machine machine) {
    this.world = world;
    this.client = client;
    this.graph = graph;
    this.machine = machine;
    client.process.start(this::stayConnected);
  }

  CompletableFuture<Reply> send(Credential caller, Fop fop, Dict xdata) {
    if (connection == null) {
      return CompletableFuture.completedFuture(DOWN);
    }
    unanswered++;
    return connection
        .send(caller, fop, xdata)
        .thenApply(
            reply -> {
              unanswered--;
              world.scheduler.note(
                  () ->
                      fop.getClass().getSimpleName()
                          + (reply.body() instanceof Body.Opened(long fd)
                              ? " of " + String.valueOf(fd).substring(0, 4)
                              : "")
                          + " on "
                          + machine
                          + ": "
                          + (reply.ok() ? "done" : Errno.describe(reply.errno())));
              // After the caller has run, which may have got a descriptor.
              client.process.after(1, client::closeUnusedGraphs);
              return reply;
            });
  }

  Handle opened(Claim claim, int flags, long number) {
    var handle = new Handle(claim, flags, number);
    handles.add(handle);
    return handle;
  }

  boolean isConnected() {
    return connection != null;
  }

  boolean isUsed() {
    return unanswered > 0 || !handles.isEmpty();
  }

  void close() {
    closed = true;
    if (connection != null) {
      connection.close();
    }
  }

  private void stayConnected() {
    for (int reconnects = 0; !closed; reconnects++) {
      var uid =
          new ClientUid(client.name, graph, client.number, client.name, machine.name, reconnects);
      try {
        use(
            new BrickConnection(
                world
                    .network
                    .attach(client.process, machine, uid, Dict.EMPTY, client::called)
                    .join()));
      } catch (CompletionException e) {
        if (e.getCause() instanceof FopException) {
          client.die(0);
        }
      }
      tried.complete(null);
      world.scheduler.sleep(world.scheduler.dice.between(SECOND / 10, 3 * SECOND));
    }
  }

  private void use(BrickConnection fresh) {
    List.copyOf(handles).forEach(handle -> reopen(fresh, handle));
    connection = fresh;
    client.dropCaches();
    tried.complete(null);
    if (closed) {
      fresh.close();
    }
    fresh.rpc().whenClosed().join();
    connection = null;
    client.hasLostConnection |= !closed;
    client.dropCaches();
  }

  private void reopen(BrickConnection fresh, Handle handle) {
    Reply reply =
        fresh
            .send(Credential.ROOT, new Fop.Open(handle.claim.ledger.file, handle.flags), Dict.EMPTY)
            .join();
    if (reply.body() instanceof Body.Opened(long number)) {
      world.scheduler.trace.count("descriptor reopened");
      handle.number = number;
      if (!handles.contains(handle)) {
        fresh.send(Credential.ROOT, new Fop.Release(Gfid.NONE, number, false), Dict.EMPTY);
      }
    } else if (fresh.rpc().isOpen() && handles.contains(handle)) {
      handle.claim.ledger.lost(
          handle.claim, "a reopen failed with " + Errno.describe(reply.errno()));
    }
  }
}
