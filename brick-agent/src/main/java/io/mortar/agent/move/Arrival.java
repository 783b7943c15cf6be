package io.mortar.agent.move;

import io.mortar.agent.disk.FileImage;
import io.mortar.agent.parts.BrickParts;
import io.mortar.agent.peer.MoveMessage;
import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Session;
import io.mortar.agent.stack.StateRecord;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One move at its destination. Its messages run one after another, whichever connection they came
 * on. It belongs to the brick's thread.
 */
final class Arrival {
  private static final Duration ASK_AGAIN_AFTER = Duration.ofSeconds(1);

  private final BrickParts parts;
  private final MoveLog log;
  private final Decisions decisions;
  private final StagedCopies copies;
  private final Runnable whenDiscarded;
  private final Landing landing;
  private final Map<Gfid, List<StateRecord>> handed = new HashMap<>();
  private final Set<Gfid> announced = new HashSet<>();
  private CompletableFuture<?> last = CompletableFuture.completedFuture(null);
  private CompletableFuture<Void> gate = CompletableFuture.completedFuture(null);
  private @Nullable Session committer;

  // Between sets, from the promise until the leader's decision has been carried out.
  private @Nullable Promise promised;
  private BrickContext.Timer doubt = () -> {};
  private @Nullable Obstacle obstacle;

  Arrival(
      BrickParts parts,
      MoveLog log,
      Decisions decisions,
      StagedCopies copies,
      Runnable whenDiscarded) {
    this.parts = parts;
    this.log = log;
    this.decisions = decisions;
    this.copies = copies;
    this.whenDiscarded = whenDiscarded;
    landing = new Landing(parts);
  }

  void resume(Promise promise) {
    for (FileImage image : promise.files()) {
      landing.keep(image);
      copies.claim(image.file());
    }
    awaitDecision(promise, ASK_AGAIN_AFTER);
  }

  /** Empty unless an attempt to keep the promise has failed. */
  Optional<Obstacle> obstacle() {
    return Optional.ofNullable(obstacle);
  }

  boolean keepsStateOf(Client client) {
    return landing.keepsStateOf(client);
  }

  CompletableFuture<Map<Gfid, Integer>> serve(MoveMessage message, Session carrier) {
    return inTurn(
        () ->
            switch (message) {
              case MoveMessage.Stage stage -> copies.stage(stage.steps());
              case MoveMessage.Hand hand -> {
                handed.computeIfAbsent(hand.file(), _ -> new ArrayList<>()).addAll(hand.records());
                yield noFailures();
              }
              case MoveMessage.Prepare request -> {
                committer = carrier;
                yield prepare(request);
              }
              case MoveMessage.Order order -> obey(order.verb(), order.files(), carrier);
            });
  }

  /**
   * The source cannot send its waiters on any more, so what has been committed goes on without
   * them.
   */
  void carrierClosed(Session carrier) {
    inTurn(
        () -> {
          if (carrier.equals(committer)) {
            thaw(false);
            if (promised != null) {
              askLeaderAfter(promised, Duration.ZERO);
            }
          }
          return noFailures();
        });
  }

  private CompletableFuture<Map<Gfid, Integer>> inTurn(
      Supplier<CompletableFuture<Map<Gfid, Integer>>> work) {
    CompletableFuture<Map<Gfid, Integer>> result =
        last.handle((_, _) -> work).thenCompose(Supplier::get);
    last = result;
    return result;
  }

  private CompletableFuture<Map<Gfid, Integer>> obey(
      MoveMessage.Verb verb, List<Gfid> files, Session carrier) {
    return switch (verb) {
      case SYNC -> copies.sync(files);
      case ANNOUNCE -> {
        announce(files);
        yield noFailures();
      }
      case COMMIT -> {
        committer = carrier;
        yield commit(files);
      }
      case CONCLUDE -> conclude(Set.copyOf(files));
      case THAW -> {
        thaw(true);
        yield noFailures();
      }
      case RESOLVE -> copies.resolve(files);
      case DISCARD -> discard(files);
      case ASK_DECISION, ASK_WITNESS, FORGET -> throw new IllegalStateException("not an arrival's");
    };
  }

  private void announce(List<Gfid> files) {
    Set<Object> subjects = new HashSet<>(files);
    files.stream()
        .map(copies::finished)
        .filter(Objects::nonNull)
        .forEach(image -> subjects.addAll(image.names()));
    gate.complete(null);
    announced.clear();
    announced.addAll(files);
    gate = files.isEmpty() ? gate : parts.migration().arrivalGates().shut(subjects);
  }

  private CompletableFuture<Map<Gfid, Integer>> commit(List<Gfid> files) {
    Map<Gfid, Integer> failures = admit(files);
    return landing
        .install()
        .thenCombine(
            landing.syncState(),
            (failed, _) -> {
              failures.putAll(failed);
              files.stream().filter(file -> !failures.containsKey(file)).forEach(copies::installed);
              return failures;
            })
        .whenComplete((_, _) -> files.forEach(landing::giveBack));
  }

  private CompletableFuture<Map<Gfid, Integer>> prepare(MoveMessage.Prepare request) {
    Map<Gfid, Integer> failures = admit(request.files());
    var promise = new Promise(request.move(), request.leader(), landing.staged());
    // Asking ends the move, so the source gets to give up first.
    awaitDecision(promise, ReplicaBatch.DAEMON_PATIENCE.plusSeconds(5));
    return landing.syncState().thenCombine(promise.record(parts, log), (_, _) -> failures);
  }

  /** Takes in the files' state, and returns those that it refuses. */
  private Map<Gfid, Integer> admit(List<Gfid> files) {
    Map<Gfid, Integer> failures = new HashMap<>();
    for (Gfid file : files) {
      FileImage image = copies.finished(file);
      List<StateRecord> records = Objects.requireNonNullElse(handed.remove(file), List.of());
      if (image == null || !copies.owns(file) || !parts.volume().takesFiles()) {
        failures.put(file, parts.volume().takesFiles() ? Errno.EBUSY : Errno.EROFS);
      } else {
        landing.take(image, records);
      }
    }
    return failures;
  }

  private void awaitDecision(Promise promise, Duration patience) {
    promised = promise;
    promise.holdNames(parts);
    askLeaderAfter(promise, patience);
  }

  private void askLeaderAfter(Promise promise, Duration time) {
    doubt.cancel();
    doubt = parts.brick().schedule(time, () -> askLeader(promise));
  }

  private void askLeader(Promise promise) {
    // Within the chain, so that not even an inquiry that throws is the last.
    CompletableFuture.completedFuture(
            new Inquiry(parts, decisions, promise.move(), promise.leader(), promise.leader()))
        .thenCompose(inquiry -> inquiry.moved(promise.ids()))
        .thenCompose(moved -> inTurn(() -> conclude(moved)))
        .thenAccept(
            failures ->
                failures.values().stream()
                    .findAny()
                    .ifPresent(
                        errno -> {
                          throw new FopException(errno);
                        }))
        .whenComplete(
            (_, failure) -> {
              if (promised != null) {
                askLeaderAfter(promise, ASK_AGAIN_AFTER);
                if (failure != null) {
                  note(promise, failure);
                }
              }
              thaw(false);
            });
  }

  private void note(Promise promise, Throwable failure) {
    if (obstacle == null) {
      obstacle = new Obstacle(parts.brick().name(), "A move from the set of " + promise.leader());
    }
    obstacle.note(failure);
  }

  private CompletableFuture<Map<Gfid, Integer>> conclude(Set<Gfid> moved) {
    Promise promise = promised;
    if (promise == null) {
      return noFailures();
    }
    return parts
        .threads()
        .onDisk(
            () -> {
              decisions.learn(
                  promise.move(), promise.ids().stream().filter(moved::contains).toList());
              return promise;
            })
        .thenCompose(_ -> promise.keep(parts, log, landing, moved))
        .thenApply(
            failures -> {
              if (failures.isEmpty()) {
                promised = null;
                obstacle = null;
                doubt.cancel();
                moved.forEach(copies::release);
              }
              return failures;
            });
  }

  private void thaw(boolean introduced) {
    // A lookup that has just missed one of the files must look again.
    parts.migration().arrivalGates().shut(Set.of()).complete(null);
    landing.thaw(introduced).forEach(announced::remove);
    if (announced.isEmpty() || !introduced) {
      gate.complete(null);
    }
  }

  private CompletableFuture<Map<Gfid, Integer>> discard(List<Gfid> files) {
    List<Gfid> ours =
        files.stream()
            .filter(file -> !copies.isOfLaterMove(file) && !landing.isStaged(file))
            .toList();
    thaw(true);
    gate.complete(null);
    copies.close();
    whenDiscarded.run();
    return copies.discard(ours);
  }

  private static CompletableFuture<Map<Gfid, Integer>> noFailures() {
    return CompletableFuture.completedFuture(Map.of());
  }
}
