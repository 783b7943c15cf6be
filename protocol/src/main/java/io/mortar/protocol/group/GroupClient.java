package io.mortar.protocol.group;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Futures;
import io.mortar.protocol.Json;
import io.mortar.protocol.rpc.Credential;
import io.mortar.protocol.rpc.Program;
import io.mortar.protocol.rpc.RecordDecoder;
import io.mortar.protocol.rpc.RpcClient;
import io.netty.channel.EventLoopGroup;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;

/** Calls daemons on their group ports, over one connection to each. */
public final class GroupClient implements AutoCloseable {
  /** What a call or an answer may carry, which leaves room in an RPC record for its header. */
  public static final int CONTENT_BYTES_MAX = RecordDecoder.RECORD_BYTES_MAX - 4096;

  private static final Duration GREETING_PATIENCE = Duration.ofSeconds(5);
  private static final Duration LOOK_INTERVAL = Duration.ofMillis(400);

  /** The daemon answered, and declined. */
  public static final class Declined extends IOException {
    private static final long serialVersionUID = 1L;

    Declined(String reason) {
      super(reason);
    }
  }

  private final Map<GroupAddress, CompletableFuture<RpcClient>> connections =
      new ConcurrentHashMap<>();
  private final EventLoopGroup loops;
  private final String token;

  public GroupClient(EventLoopGroup loops, String token) {
    this.loops = loops;
    this.token = token;
  }

  /** A call that outlasts {@code patience} ends the connection, and so every call on it. */
  public Bytes call(GroupAddress to, GroupProcedure procedure, Bytes content, Duration patience)
      throws IOException {
    return await(to, send(to, procedure, content, patience));
  }

  /** Those who answer within that time, or until one says that it leads. */
  public Map<GroupAddress, Greeting> findLeader(Collection<GroupAddress> daemons, Duration time) {
    return greet(daemons, time, Greeting::leads);
  }

  /** Those who answer within that time. */
  public Map<GroupAddress, Greeting> greet(Collection<GroupAddress> daemons, Duration time) {
    return greet(daemons, time, _ -> false);
  }

  /**
   * Waits for as long as the daemon shows signs of life, but not for one that is silent while
   * another of {@code daemons} leads.
   */
  public Relayed.Answer relay(
      GroupAddress to, Relayed.Request request, Collection<GroupAddress> daemons, Duration patience)
      throws IOException {
    CompletableFuture<Bytes> answer = send(to, GroupProcedure.RELAY, request.encode(), patience);
    while (!Futures.endsWithin(answer, LOOK_INTERVAL)) {
      if (greet(List.of(to), LOOK_INTERVAL).isEmpty()) {
        Map<GroupAddress, Greeting> heard = greet(daemons, LOOK_INTERVAL);
        if (!answer.isDone()
            && !heard.containsKey(to)
            && heard.values().stream().anyMatch(Greeting::leads)) {
          answer.completeExceptionally(new IOException(to + " fell silent"));
        }
      }
    }
    return Relayed.Answer.read(await(to, answer));
  }

  private Map<GroupAddress, Greeting> greet(
      Collection<GroupAddress> daemons, Duration time, Predicate<Greeting> suffices) {
    Map<GroupAddress, Greeting> heard = new ConcurrentHashMap<>();
    var enough = new CompletableFuture<Void>();
    CompletableFuture<?>[] calls =
        daemons.stream()
            .map(
                daemon ->
                    send(daemon, GroupProcedure.GREET, Bytes.EMPTY, GREETING_PATIENCE)
                        .thenAccept(
                            json -> {
                              Greeting greeting = Json.read(json.array(), Greeting.class);
                              heard.put(daemon, greeting);
                              if (suffices.test(greeting)) {
                                enough.complete(null);
                              }
                            }))
            .toArray(CompletableFuture<?>[]::new);
    Futures.endsWithin(CompletableFuture.anyOf(enough, CompletableFuture.allOf(calls)), time);
    return Map.copyOf(heard);
  }

  private CompletableFuture<Bytes> send(
      GroupAddress to, GroupProcedure procedure, Bytes content, Duration patience) {
    record Answer(boolean accepted, Bytes content) {}
    if (content.length() > CONTENT_BYTES_MAX) {
      return CompletableFuture.failedFuture(
          new Declined("The request is too large to pass between daemons."));
    }
    CompletableFuture<RpcClient> connection = connection(to);
    var outcome = new CompletableFuture<Bytes>();
    connection
        .thenCompose(
            rpc ->
                rpc.call(
                    Program.GROUP,
                    procedure.number(),
                    Credential.ROOT,
                    out -> out.utf8(token).opaque(content),
                    in -> new Answer(in.bool(), in.opaque())))
        .orTimeout(patience.toMillis(), TimeUnit.MILLISECONDS)
        .whenComplete(
            (answer, failure) -> {
              if (failure != null) {
                // After a cut, TCP would take as long again to notice that the way is open.
                connections.remove(to, connection);
                connection.thenAccept(RpcClient::close);
                outcome.completeExceptionally(failure);
              } else if (answer.accepted()) {
                outcome.complete(answer.content());
              } else {
                outcome.completeExceptionally(new Declined(answer.content().utf8()));
              }
            });
    return outcome;
  }

  private CompletableFuture<RpcClient> connection(GroupAddress to) {
    return connections.compute(
        to,
        (_, known) ->
            known != null
                    && (!known.isDone()
                        || (!known.isCompletedExceptionally() && known.join().isOpen()))
                ? known
                : RpcClient.connectPrivately(loops, to.host(), to.port(), token, _ -> {}));
  }

  private static Bytes await(GroupAddress to, CompletableFuture<Bytes> answer) throws IOException {
    try {
      return answer.get();
    } catch (ExecutionException e) {
      throw e.getCause() instanceof IOException cause
          ? cause
          : new IOException(to + " does not answer", e);
    } catch (InterruptedException _) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("no longer waiting for " + to);
    }
  }

  @Override
  public void close() {
    connections.values().forEach(connection -> connection.thenAccept(RpcClient::close));
  }
}
