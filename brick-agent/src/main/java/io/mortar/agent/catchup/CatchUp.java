package io.mortar.agent.catchup;

import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Client;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.Holder;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

/**
 * A brick's followers, one for each client. No brick waits for another to be up to date: each says
 * how sure it is, so bricks that start together cannot hold each other up.
 */
final class CatchUp {
  private static final Duration ASK_AGAIN_AFTER = Duration.ofMillis(500);
  private static final Duration TIDY_EVERY = Duration.ofSeconds(10);

  private final BrickContext brick;
  private final Holdings holdings;
  private final Siblings siblings;
  private final Map<String, Follower> followers = new HashMap<>();
  private final CompletableFuture<Void> started = new CompletableFuture<>();
  private boolean heard;

  CatchUp(BrickContext brick, Holdings holdings, Siblings siblings) {
    this.brick = brick;
    this.holdings = holdings;
    this.siblings = siblings;
  }

  /** {@code whenInformed} runs if an up-to-date replica has made good what the journal lacked. */
  void start(Runnable whenInformed) {
    learn(holdings.clients().isEmpty(), whenInformed);
    tidy();
  }

  /** Completes when the brick has what its replicas in reach could tell it. */
  CompletableFuture<Void> started() {
    return started;
  }

  boolean isInformed() {
    return heard && !brick.inGrace();
  }

  View.Trust trust(String uuid, Gfid file) {
    Follower follower = followers.get(uuid);
    if (follower != null && follower.isSure(file)) {
      return View.Trust.SURE;
    }
    boolean unknown = holdings.find(uuid) == null && (follower == null || follower.isIdle());
    return unknown && isInformed() ? View.Trust.ABSENT : View.Trust.UNSURE;
  }

  Follower of(Client client) {
    return of(client.holder(), false);
  }

  /** One that had connected has left. Any other may be alive and cut off, and is still followed. */
  void gone(Client client) {
    Follower follower = followers.get(client.uuid());
    if (follower != null && follower.hasConnected()) {
      follower.forget();
      followers.remove(client.uuid());
    }
  }

  /** Compares now whatever is in doubt on the file. */
  CompletableFuture<Void> refresh(Gfid file) {
    return CompletableFuture.allOf(
        followers.values().stream().filter(follower -> follower.doubts(file)).toList().stream()
            .map(follower -> follower.compare(List.of(file)))
            .toArray(CompletableFuture<?>[]::new));
  }

  private Follower of(Holder holder, boolean blank) {
    return followers.computeIfAbsent(
        holder.client(), _ -> new Follower(holder, brick, holdings, siblings, blank));
  }

  private void learn(boolean blank, Runnable whenInformed) {
    siblings
        .askAll(Questions.clients())
        .thenAccept(
            answers -> {
              if (answers.isEmpty()) {
                started.complete(null);
                brick.schedule(ASK_AGAIN_AFTER, () -> learn(blank, whenInformed));
                return;
              }
              CompletableFuture<?>[] each =
                  Stream.concat(
                          holdings.clients().stream(),
                          answers.stream().flatMap(answer -> answer.content().holders().stream()))
                      .distinct()
                      .map(holder -> of(holder, blank).catchUp())
                      .toArray(CompletableFuture<?>[]::new);
              CompletableFuture.allOf(each)
                  .thenRun(
                      () -> {
                        heard = true;
                        if (answers.stream().anyMatch(answer -> answer.content().informed())) {
                          whenInformed.run();
                        }
                        started.complete(null);
                      });
            });
  }

  private void tidy() {
    brick.schedule(TIDY_EVERY, this::tidy);
    followers.values().removeIf(Follower::isIdle);
  }
}
