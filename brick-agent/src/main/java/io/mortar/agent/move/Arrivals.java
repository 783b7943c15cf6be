package io.mortar.agent.move;

import io.mortar.agent.parts.BrickParts;
import io.mortar.agent.peer.MoveMessage;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.Gfid;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.SequencedSet;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The destination's side of moves: takes each message to its move. It belongs to the brick's
 * thread.
 */
public final class Arrivals {
  private static final int ENDED_MAX = 16_384;

  private final BrickParts parts;
  private final MoveLog log;
  private final Decisions decisions;
  private final Map<Long, Arrival> arrivals = new HashMap<>();
  private final Map<Gfid, Long> stagedBy = new HashMap<>();

  /**
   * The latest moves that are over, whose messages may still be on their way on a dead connection.
   */
  private final SequencedSet<Long> ended = new LinkedHashSet<>();

  Arrivals(BrickParts parts, MoveLog log, Decisions decisions) {
    this.parts = parts;
    this.log = log;
    this.decisions = decisions;
    parts
        .sessions()
        .spare(
            client -> arrivals.values().stream().anyMatch(arrival -> arrival.keepsStateOf(client)));
  }

  /** After a restart, for a promise with those of its files that are still staged. */
  void resume(Promise promise) {
    arrivals.computeIfAbsent(promise.move(), this::begin).resume(promise);
  }

  /** Completes with an errno for each file that the message failed for. */
  public CompletableFuture<Map<Gfid, Integer>> serve(MoveMessage message, Session carrier) {
    Supplier<Map<Gfid, Integer>> answer =
        message instanceof MoveMessage.Order order ? aboutDecision(order) : null;
    return answer != null
        ? parts.threads().onDisk(answer)
        : arrivals.computeIfAbsent(message.move(), this::begin).serve(message, carrier);
  }

  Stream<Obstacle> obstacles() {
    return arrivals.values().stream().flatMap(arrival -> arrival.obstacle().stream());
  }

  public void carrierClosed(Session carrier) {
    List.copyOf(arrivals.values()).forEach(arrival -> arrival.carrierClosed(carrier));
  }

  /** Null for the orders that must wait for their turn. */
  private @Nullable Supplier<Map<Gfid, Integer>> aboutDecision(MoveMessage.Order order) {
    return switch (order.verb()) {
      case ASK_DECISION -> () -> decisions.ruling(order.move(), order.files());
      case ASK_WITNESS -> () -> decisions.testimony(order.move(), order.files());
      case FORGET ->
          () -> {
            decisions.forget(order.move());
            return Map.of();
          };
      default -> null;
    };
  }

  private Arrival begin(long move) {
    var copies = new StagedCopies(parts, move, stagedBy);
    if (ended.contains(move)) {
      copies.close();
    }
    return new Arrival(parts, log, decisions, copies, () -> end(move));
  }

  private void end(long move) {
    arrivals.remove(move);
    if (ended.add(move) && ended.size() > ENDED_MAX) {
      ended.removeFirst();
    }
  }
}
