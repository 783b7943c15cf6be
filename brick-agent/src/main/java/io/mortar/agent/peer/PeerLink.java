package io.mortar.agent.peer;

import io.mortar.agent.stack.BrickContext;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.handshake.Handshake;
import io.mortar.protocol.rpc.Credential;
import io.mortar.protocol.rpc.Program;
import io.mortar.protocol.rpc.RpcClient;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The one ordered connection to another brick, which carries switch-overs and relayed fops. What is
 * sent while it is down waits for it, in order, for a time. It belongs to the brick's thread.
 */
public final class PeerLink {
  private static final Duration REDIAL_AFTER = Duration.ofMillis(250);

  private static final Duration PING_EVERY = Duration.ofSeconds(5);

  /** As long as a client waits for a silent brick. */
  private static final long UNSENT_MILLIS_MAX = 42_000;

  /** Who keeps state at the other end, and must restore it on a new connection. */
  public interface User {
    boolean needsLink();

    /** Called before anything that waited is sent. */
    void connected(RpcClient rpc);

    void called(Callback callback);
  }

  private record Unsent(long sinceMillis, Consumer<RpcClient> send, CompletableFuture<?> result) {}

  private final Peer peer;
  private final PeerDialer dialer;
  private final BrickContext brick;
  private final User user;
  private final Deque<Unsent> unsent = new ArrayDeque<>();
  private @Nullable RpcClient rpc;
  private boolean dialing;
  private boolean closed;

  public PeerLink(Peer peer, PeerDialer dialer, BrickContext brick, User user) {
    this.peer = peer;
    this.dialer = dialer;
    this.brick = brick;
    this.user = user;
  }

  /**
   * Fails with an IOException. A result that is completed by its caller before then is not sent.
   */
  public <R> CompletableFuture<R> send(Function<RpcClient, CompletableFuture<R>> message) {
    if (rpc != null) {
      return message.apply(rpc);
    }
    return send(message, false);
  }

  /**
   * As {@link #send}, for what must not run after it has failed, as an unlock would behind its
   * caller's next lock. If the connection ends under it, it fails once the next one is greeted, or
   * has been waited for in vain.
   */
  public <R> CompletableFuture<R> sendFenced(Function<RpcClient, CompletableFuture<R>> message) {
    return send(message, true);
  }

  private <R> CompletableFuture<R> send(
      Function<RpcClient, CompletableFuture<R>> message, boolean fenced) {
    var result = new CompletableFuture<R>();
    Consumer<RpcClient> send =
        connection ->
            message
                .apply(connection)
                .whenComplete(
                    (value, failure) -> {
                      if (failure == null) {
                        result.complete(value);
                      } else if (fenced && !connection.isOpen()) {
                        await(_ -> result.completeExceptionally(failure), result);
                      } else {
                        result.completeExceptionally(failure);
                      }
                    });
    if (rpc != null) {
      send.accept(rpc);
    } else {
      await(send, result);
    }
    return result;
  }

  private void await(Consumer<RpcClient> send, CompletableFuture<?> result) {
    unsent.add(new Unsent(brick.nowMillis(), send, result));
    dial();
  }

  /** Starts connecting, if it is not connected. */
  public void wake() {
    send(_ -> CompletableFuture.completedFuture(null));
  }

  public boolean isUp() {
    return rpc != null;
  }

  public void close() {
    closed = true;
    if (rpc != null) {
      rpc.close();
    }
    failUnsent(Long.MAX_VALUE);
  }

  private void dial() {
    if (closed) {
      failUnsent(Long.MAX_VALUE);
    }
    if (dialing || closed || rpc != null || (unsent.isEmpty() && !user.needsLink())) {
      return;
    }
    dialing = true;
    dialer
        .dial(peer, user::called)
        .thenCompose(this::greet)
        .whenComplete(
            (connection, failure) -> {
              if (failure != null) {
                failUnsent(brick.nowMillis() - UNSENT_MILLIS_MAX);
                redial();
              } else if (closed) {
                connection.close();
              } else {
                use(connection);
              }
            });
  }

  /** An older agent knows no greeting, and is used all the same. */
  private CompletableFuture<RpcClient> greet(RpcClient connection) {
    watch(connection);
    return new Greeting(brick.name())
        .sendOn(connection)
        .handle((_, failure) -> failure)
        .thenCompose(
            failure ->
                failure == null || connection.isOpen()
                    ? CompletableFuture.completedFuture(connection)
                    : CompletableFuture.failedFuture(failure));
  }

  private void use(RpcClient connection) {
    dialing = false;
    rpc = connection;
    connection.takeLargeRecords();
    user.connected(connection);
    while (connection.isOpen() && !unsent.isEmpty()) {
      Unsent next = unsent.removeFirst();
      if (!next.result().isDone()) {
        next.send().accept(connection);
      }
    }
    connection
        .whenClosed()
        .thenRun(
            () -> {
              rpc = null;
              dialing = true;
              redial();
            });
  }

  /** A stopped process's host still acknowledges packets, so only a ping finds it out. */
  private void watch(RpcClient connection) {
    BrickContext.Timer overdue =
        brick.schedule(Duration.ofMillis(UNSENT_MILLIS_MAX), connection::close);
    connection
        .call(Program.DUMP, Handshake.DUMP_PING, Credential.REBALANCE, _ -> {}, _ -> true)
        .whenComplete(
            (_, failure) -> {
              overdue.cancel();
              if (failure == null) {
                brick.schedule(PING_EVERY, () -> watch(connection));
              }
            });
  }

  private void redial() {
    brick.schedule(
        REDIAL_AFTER,
        () -> {
          dialing = false;
          dial();
        });
  }

  private void failUnsent(long beforeMillis) {
    while (!unsent.isEmpty() && unsent.getFirst().sinceMillis() < beforeMillis) {
      unsent
          .removeFirst()
          .result()
          .completeExceptionally(new IOException("brick " + peer + " cannot be reached"));
    }
  }
}
