package io.mortar.agent.move;

import io.mortar.agent.meter.Meter;
import io.mortar.agent.parts.BrickParts;
import io.mortar.agent.peer.MoveMessage;
import io.mortar.agent.peer.Peer;
import io.mortar.agent.peer.PeerDialer;
import io.mortar.protocol.Futures;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.agent.BrickEvent;
import io.mortar.protocol.agent.MoveOutcome;
import io.mortar.protocol.agent.SetStep;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.rpc.RpcClient;
import java.io.IOException;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The source's side of moves: runs the daemon's orders, and finishes the moves that a failure cut
 * short.
 */
public final class Mover implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Mover.class);
  private static final Duration SETTLE_AGAIN_AFTER = Duration.ofSeconds(1);
  private static final int STOP_SECONDS = 5;
  private static final Duration DIAL_PATIENCE = Duration.ofSeconds(30);

  /** Each keeps a thread and its files' entries, so a disk that cannot delete stops the moves. */
  private static final int UNSETTLED_MAX = 32;

  private final BrickParts parts;
  private final PeerDialer dialer;
  private final MoveLog log;
  private final Throttle throttle;
  private final Decisions decisions;
  private final Arrivals arrivals;
  private final Map<Long, ReplicaBatch> replicaBatches = new ConcurrentHashMap<>();
  private final ExecutorService workers;
  private final Map<Settlement, Obstacle> unsettled = new ConcurrentHashMap<>();
  private final Set<RpcClient> connections = ConcurrentHashMap.newKeySet();

  /** {@code workers} must give each task a thread at once. They are shut down with the mover. */
  public Mover(BrickParts parts, PeerDialer dialer, MoveFiles logFiles, ExecutorService workers) {
    this.workers = workers;
    this.parts = parts;
    this.dialer = dialer;
    this.throttle = new Throttle(parts.volume()::pace);
    this.log = new MoveLog(logFiles);
    decisions = new Decisions(log);
    arrivals = new Arrivals(parts, log, decisions);
  }

  public Arrivals arrivals() {
    return arrivals;
  }

  /**
   * Call after the journal's replay and before clients connect. It freezes the files that may have
   * switched, and returns what starts finishing their moves.
   */
  public Runnable recover() throws IOException {
    List<Settlement> settlements = new MoveRecovery(parts, log, decisions, arrivals).run();
    return () -> settlements.forEach(this::settleInBackground);
  }

  public CompletableFuture<List<MoveOutcome>> move(Peer target, AgentRequest.Move order) {
    var entry =
        new MoveLog.Entry(
            parts.brick().random().nextLong(),
            target,
            "",
            order.files().stream().distinct().toList());
    return CompletableFuture.supplyAsync(
        () -> run(entry, order, MoveBatch.on(parts)).ended(), workers);
  }

  /** One phase of a move between sets. It blocks. */
  public SetStep moveReplica(Peer target, AgentRequest.MoveReplica request) {
    long move = request.move();
    List<Gfid> files = request.order().files();
    var tooLate = new SetStep(files.stream().map(Trouble.GIVEN_UP::of).toList(), List.of(), false);
    switch (request.phase()) {
      case COPY ->
          beginReplica(new MoveLog.Entry(move, target, request.leader(), files), request.order());
      case DECIDE -> {
        return decisions.decide(move, files) ? SetStep.NOTHING : tooLate;
      }
      case FORGET -> {
        decisions.forget(move);
        var forget = new MoveMessage.Order(move, MoveMessage.Verb.FORGET, List.of());
        parts.threads().run(() -> parts.migration().relay().send(target, forget));
        return SetStep.NOTHING;
      }
      default -> {}
    }
    ReplicaBatch batch = replicaBatches.get(move);
    return batch == null ? tooLate : batch.ask(request.phase(), files).join();
  }

  private void beginReplica(MoveLog.Entry entry, AgentRequest.Move order) {
    var batch =
        new ReplicaBatch(
            parts, decisions, entry.move(), entry.leader().equals(parts.volume().self()));
    replicaBatches.put(entry.move(), batch);

    CompletableFuture.supplyAsync(() -> run(entry, order, batch), workers)
        .whenComplete(
            (last, _) -> {
              decisions.close(entry.move());
              replicaBatches.remove(entry.move());
              batch.ended(
                  last != null
                      ? last
                      : new SetStep(
                          entry.files().stream().map(Trouble.GIVEN_UP::of).toList(),
                          List.of(),
                          false));
            });
  }

  /** The moves from or to this brick whose files may be on both sides. It blocks. */
  public int unsettledMoves() throws IOException {
    return log.readAll(MoveLog.Stage.SWITCHING, _ -> true).size()
        + log.readAll(MoveLog.Stage.PREPARED, _ -> true).size();
  }

  /** On the brick's thread. */
  public List<String> warnings() {
    return Stream.concat(unsettled.values().stream(), arrivals.obstacles())
        .map(Obstacle::warning)
        .distinct()
        .toList();
  }

  /** What is under way is left to {@link #recover}. */
  @Override
  public void close() {
    workers.shutdownNow();
    connections.forEach(RpcClient::close);
    try {
      if (!workers.awaitTermination(STOP_SECONDS, TimeUnit.SECONDS)) {
        LOG.warn("A move on brick {} did not stop", parts.brick().name());
      }
    } catch (InterruptedException _) {
      Thread.currentThread().interrupt();
    }
  }

  private SetStep run(MoveLog.Entry entry, AgentRequest.Move order, Batch batch) {
    List<Gfid> files = entry.files();
    Peer target = entry.target();
    if (unsettled.size() >= UNSETTLED_MAX) {
      return new SetStep(files.stream().map(Trouble.EARLIER_MOVE::of).toList(), List.of(), false);
    }
    Set<Gfid> admitted =
        new LinkedHashSet<>(parts.threads().call(() -> parts.migration().depart(files)));
    var cargo =
        new Cargo(parts, log, decisions, entry.with(List.copyOf(admitted)), order.withState());
    Trouble trouble = attempt(batch, cargo, target, order.ofTask());
    List<MoveOutcome> outcomes =
        files.stream()
            .map(
                file ->
                    admitted.contains(file)
                        ? cargo.outcome(file, trouble)
                        : Trouble.EARLIER_MOVE.of(file))
            .toList();
    parts
        .threads()
        .run(
            () ->
                outcomes.stream()
                    .filter(outcome -> outcome.result() == MoveOutcome.Result.MOVED)
                    .forEach(outcome -> reportMoved(outcome, target)));
    return new SetStep(outcomes, List.of(), trouble.equals(Trouble.NONE));
  }

  private void reportMoved(MoveOutcome outcome, Peer target) {
    parts.brick().meter().count(Meter.Event.FILE_MOVED);
    parts.brick().meter().count(Meter.Event.BYTE_MOVED, outcome.bytes());
    parts.brick().report(BrickEvent.Type.MOVE, outcome.file(), null, "to " + target);
  }

  /** Returns what went wrong, if anything did. */
  private Trouble attempt(Batch batch, Cargo cargo, Peer target, boolean ofTask) {
    RpcClient destination = null;
    try {
      destination =
          Waits.of(parts)
              .join(parts.threads().call(() -> dialer.dial(target, _ -> {})), DIAL_PATIENCE);
      connections.add(destination);
      cargo.sendOn(destination);
      batch.run(cargo, throttle.forOrder(ofTask));
      cargo.settlement().run();
      return Trouble.NONE;
    } catch (InterruptedException _) {
      return new Trouble(true, "brick " + parts.brick().name() + " is stopping");
    } catch (RuntimeException e) {
      Throwable cause = Futures.cause(e);
      boolean outOfReach =
          cause instanceof IOException || cause instanceof TimeoutException || workers.isShutdown();
      boolean expected = outOfReach || cause instanceof FopException;
      LOG.warn(
          "A move from {} to {} was cut short: {}",
          parts.brick().name(),
          target,
          cause.toString(),
          expected ? null : cause);
      settleInBackground(cargo.settlement());
      return new Trouble(
          outOfReach,
          "the move from "
              + parts.brick().name()
              + " to "
              + target
              + " was cut short: "
              + Obstacle.explain(cause));
    } finally {
      if (destination != null) {
        connections.remove(destination);
        destination.close();
      }
    }
  }

  private void settleInBackground(Settlement settlement) {
    if (workers.isShutdown()) {
      return;
    }
    var obstacle = new Obstacle(parts.brick().name(), "A move to " + settlement.target());
    unsettled.put(settlement, obstacle);
    workers.execute(
        () -> {
          while (!workers.isShutdown()) {
            try {
              settlement.run();
              unsettled.remove(settlement);
              return;
            } catch (RuntimeException e) {
              obstacle.note(e);
            }
            try {
              Waits.of(parts).sleep(SETTLE_AGAIN_AFTER);
            } catch (InterruptedException _) {
              return;
            }
          }
        });
  }
}
