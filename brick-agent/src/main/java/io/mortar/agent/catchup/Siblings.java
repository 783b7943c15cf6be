package io.mortar.agent.catchup;

import io.mortar.agent.peer.Peer;
import io.mortar.agent.peer.PeerDialer;
import io.mortar.agent.stack.BrickContext;
import io.mortar.protocol.rpc.Credential;
import io.mortar.protocol.rpc.Program;
import io.mortar.protocol.rpc.RpcClient;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/** The other bricks of the set. One that is down or silent just gives no answer. */
final class Siblings {
  private static final Duration PATIENCE = Duration.ofSeconds(4);

  /** A brick that took longer than this to fail is not waited for until it is connected again. */
  private static final long SLOW_MILLIS = 1000;

  private final BrickContext brick;
  private final PeerDialer dialer;
  private final String self;
  private final Supplier<List<Peer>> set;
  private final Map<Peer, Line> connections = new HashMap<>();
  private final Set<Peer> slow = new HashSet<>();
  private boolean closed;

  /** {@code later}: clients send their locks to that brick after this one. */
  record Answer<A>(Peer from, boolean later, A content) {}

  /** One attempt to connect, and the connection that came of it. */
  private record Line(CompletableFuture<RpcClient> rpc) {
    boolean isDead() {
      return rpc.isCompletedExceptionally() || (rpc.isDone() && !rpc.join().isOpen());
    }
  }

  Siblings(BrickContext brick, PeerDialer dialer, String self, Supplier<List<Peer>> set) {
    this.brick = brick;
    this.dialer = dialer;
    this.self = self;
    this.set = set;
  }

  int count() {
    return set.get().size() - 1;
  }

  <A> CompletableFuture<List<Answer<A>>> askAll(Questions.Question<A> question) {
    List<Peer> peers = set.get();
    List.copyOf(connections.keySet()).stream()
        .filter(former -> !peers.contains(former))
        .forEach(this::hangUp);
    List<CompletableFuture<Optional<Answer<A>>>> answers = new ArrayList<>();
    boolean passed = false;
    for (Peer peer : peers) {
      boolean later = passed;
      if (peer.subvolume().equals(self)) {
        passed = true;
      } else {
        answers.add(
            ask(peer, question)
                .thenApply(answer -> answer.map(content -> new Answer<>(peer, later, content))));
      }
    }
    return CompletableFuture.allOf(answers.toArray(CompletableFuture<?>[]::new))
        .thenApply(_ -> answers.stream().flatMap(answer -> answer.join().stream()).toList());
  }

  /** Never completes once the brick has stopped, so that nothing runs on after it. */
  <A> CompletableFuture<Optional<A>> ask(Peer peer, Questions.Question<A> question) {
    var answer = new CompletableFuture<Optional<A>>();
    if (closed) {
      return answer;
    }
    Line connection = connect(peer);
    if (slow.contains(peer)) {
      return CompletableFuture.completedFuture(Optional.empty());
    }
    long asked = brick.nowMillis();
    Runnable fail =
        () -> {
          if (!answer.isDone() && !closed) {
            if (brick.nowMillis() - asked > SLOW_MILLIS
                && connection.equals(connections.get(peer))) {
              slow.add(peer);
              hangUp(peer);
            }
            answer.complete(Optional.empty());
          }
        };
    BrickContext.Timer overdue = brick.schedule(PATIENCE, fail);
    connection
        .rpc()
        .thenCompose(
            rpc ->
                rpc.call(
                    Program.PEER,
                    Questions.PROCEDURE,
                    Credential.ROOT,
                    question.arguments(),
                    question.answer()))
        .whenComplete(
            (content, failure) -> {
              overdue.cancel();
              if (failure == null && !closed) {
                answer.complete(Optional.of(content));
              } else {
                fail.run();
              }
            });
    return answer;
  }

  void close() {
    closed = true;
    List.copyOf(connections.keySet()).forEach(this::hangUp);
  }

  private Line connect(Peer peer) {
    Line known = connections.get(peer);
    if (known != null && !known.isDead()) {
      return known;
    }
    var dialing = new Line(dialer.dial(peer, _ -> {}));
    connections.put(peer, dialing);
    dialing
        .rpc()
        .thenRun(
            () -> {
              if (dialing.equals(connections.get(peer))) {
                slow.remove(peer);
              }
            });
    return dialing;
  }

  private void hangUp(Peer peer) {
    Optional.ofNullable(connections.remove(peer))
        .ifPresent(connection -> connection.rpc().thenAccept(RpcClient::close));
  }
}
