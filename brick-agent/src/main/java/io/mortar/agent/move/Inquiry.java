package io.mortar.agent.move;

import io.mortar.agent.migration.Relay;
import io.mortar.agent.parts.BrickParts;
import io.mortar.agent.peer.MoveMessage;
import io.mortar.agent.peer.Peer;
import io.mortar.protocol.Gfid;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Finds out which files a move between sets has taken. If the leader has been replaced, a file has
 * moved if any brick of either set has recorded that. If none has, none has acted on it, and every
 * source still has the file. It belongs to the brick's thread.
 *
 * @param counterpart a subvolume of the move's other set
 */
record Inquiry(
    BrickParts parts, Decisions decisions, long move, String leader, String counterpart) {
  /** A brick that is down may be replaced, so the inquiry fails and begins again. */
  private static final Duration DIAL_PATIENCE = Duration.ofSeconds(1);

  /** Completes with those that have moved, once that is recorded here. */
  CompletableFuture<Set<Gfid>> moved(List<Gfid> files) {
    return parts.volume().setOf(leader).stream()
        .filter(peer -> peer.subvolume().equals(leader))
        .findFirst()
        .map(peer -> askLeader(peer, files))
        .orElseGet(() -> askEverybody(files));
  }

  private CompletableFuture<Set<Gfid>> askLeader(Peer peer, List<Gfid> files) {
    return ask(peer, MoveMessage.Verb.ASK_DECISION, files)
        .thenCompose(
            staying ->
                staying.containsValue(Decisions.NOT_LED)
                    ? askEverybody(files)
                    : keep(movedByAny(files, List.of(staying)), decisions::learn));
  }

  private CompletableFuture<Set<Gfid>> askEverybody(List<Gfid> files) {
    List<CompletableFuture<Map<Gfid, Integer>>> answers =
        Stream.of(parts.volume().self(), counterpart)
            .flatMap(member -> parts.volume().setOf(member).stream())
            .map(peer -> ask(peer, MoveMessage.Verb.ASK_WITNESS, files))
            .toList();
    return CompletableFuture.allOf(answers.toArray(CompletableFuture<?>[]::new))
        .thenCompose(
            _ ->
                keep(
                    movedByAny(files, answers.stream().map(CompletableFuture::join).toList()),
                    decisions::record));
  }

  private static Set<Gfid> movedByAny(List<Gfid> files, List<Map<Gfid, Integer>> answers) {
    return files.stream()
        .filter(file -> answers.stream().anyMatch(staying -> !staying.containsKey(file)))
        .collect(Collectors.toSet());
  }

  private CompletableFuture<Set<Gfid>> keep(Set<Gfid> moved, BiConsumer<Long, Set<Gfid>> record) {
    return parts
        .threads()
        .onDisk(
            () -> {
              record.accept(move, moved);
              return moved;
            });
  }

  private CompletableFuture<Map<Gfid, Integer>> ask(
      Peer peer, MoveMessage.Verb verb, List<Gfid> files) {
    Relay relay = parts.migration().relay();
    CompletableFuture<Map<Gfid, Integer>> answer =
        relay.send(peer, new MoveMessage.Order(move, verb, files));
    parts
        .brick()
        .schedule(
            DIAL_PATIENCE,
            () -> {
              if (!relay.isUp(peer)) {
                answer.completeExceptionally(
                    new IOException("brick " + peer + " cannot be reached"));
              }
            });
    return answer;
  }
}
