package io.mortar.agent.move;

import io.mortar.agent.disk.FileImage;
import io.mortar.agent.disk.Staging;
import io.mortar.agent.peer.MoveMessage;
import io.mortar.agent.peer.Step;
import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Session;
import io.mortar.agent.stack.StateRecord;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SequencedSet;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The destination's side of moves. It belongs to the brick's thread. */
public final class Arrivals {
  private static final Duration ASK_AGAIN_AFTER = Duration.ofSeconds(1);
  private static final int ENDED_MAX = 16_384;

  /** One move. Its messages run one after another, whichever connection they came on. */
  private static final class Arrival {
    final Map<Gfid, FileImage> finished = new HashMap<>();
    final Map<Gfid, List<StateRecord>> handed = new HashMap<>();
    final Set<Gfid> announced = new HashSet<>();
    final Landing landing;
    @Nullable Promise promise;
    BrickContext.Timer doubt = () -> {};
    CompletableFuture<?> last = CompletableFuture.completedFuture(null);
    CompletableFuture<Void> gate = CompletableFuture.completedFuture(null);
    @Nullable Session committer;
    boolean resolved;

    Arrival(Landing landing, boolean resolved) {
      this.landing = landing;
      this.resolved = resolved;
    }
  }

  private final MoveParts parts;
  private final Staging staging;
  private final MoveLog log;
  private final Decisions decisions;
  private final Map<Long, Arrival> arrivals = new HashMap<>();

  /** Which move may touch each staged file; a late message of an earlier move may not. */
  private final Map<Gfid, Long> stagedBy = new HashMap<>();

  /**
   * The latest moves that are over, whose messages may still be on their way on a dead connection.
   */
  private final SequencedSet<Long> ended = new LinkedHashSet<>();

  Arrivals(MoveParts parts, MoveLog log, Decisions decisions) {
    this.log = log;
    this.decisions = decisions;
    parts
        .sessions()
        .spare(
            client ->
                arrivals.values().stream()
                    .anyMatch(arrival -> arrival.landing.keepsStateOf(client)));
    this.parts = parts;
    this.staging = parts.disk().staging();
  }

  /** After a restart, for a promise with those of its files that are still staged. */
  void resume(Promise promise) {
    var arrival = new Arrival(new Landing(parts), false);
    arrivals.put(promise.move(), arrival);
    for (FileImage image : promise.files()) {
      arrival.landing.keep(image);
      stagedBy.put(image.file(), promise.move());
    }
    awaitDecision(arrival, promise, ASK_AGAIN_AFTER);
  }

  /** Completes with an errno for each file that the message failed for. */
  public CompletableFuture<Map<Gfid, Integer>> serve(MoveMessage message, Session carrier) {
    if (message instanceof MoveMessage.Order(long move, MoveMessage.Verb verb, List<Gfid> files)) {
      Supplier<Map<Gfid, Integer>> aboutDecision =
          switch (verb) {
            case ASK_DECISION -> () -> decisions.ruling(move, files);
            case ASK_WITNESS -> () -> decisions.testimony(move, files);
            case FORGET ->
                () -> {
                  decisions.forget(move);
                  return Map.of();
                };
            default -> null;
          };
      if (aboutDecision != null) {
        return parts.threads().onDisk(aboutDecision);
      }
    }
    return inTurn(
        arrivals.computeIfAbsent(
            message.move(), id -> new Arrival(new Landing(parts), ended.contains(id))),
        arrival ->
            switch (message) {
              case MoveMessage.Stage stage -> stage(arrival, stage);
              case MoveMessage.Hand hand -> {
                arrival
                    .handed
                    .computeIfAbsent(hand.file(), _ -> new ArrayList<>())
                    .addAll(hand.records());
                yield noFailures();
              }
              case MoveMessage.Prepare request -> {
                arrival.committer = carrier;
                yield prepare(arrival, request);
              }
              case MoveMessage.Order order -> obey(arrival, order, carrier);
            });
  }

  /**
   * The source cannot send its waiters on any more, so what has been committed goes on without
   * them.
   */
  public void carrierClosed(Session carrier) {
    for (Arrival each : List.copyOf(arrivals.values())) {
      inTurn(
          each,
          arrival -> {
            if (carrier.equals(arrival.committer)) {
              thaw(arrival, false);
              if (arrival.promise != null) {
                askLeaderAfter(arrival, arrival.promise, Duration.ZERO);
              }
            }
            return noFailures();
          });
    }
  }

  private static CompletableFuture<Map<Gfid, Integer>> inTurn(
      Arrival arrival, Function<Arrival, CompletableFuture<Map<Gfid, Integer>>> work) {
    CompletableFuture<Map<Gfid, Integer>> result =
        arrival.last.handle((_, _) -> arrival).thenCompose(work);
    arrival.last = result;
    return result;
  }

  private CompletableFuture<Map<Gfid, Integer>> obey(
      Arrival arrival, MoveMessage.Order order, Session carrier) {
    List<Gfid> files = order.files();
    return switch (order.verb()) {
      case SYNC ->
          parts
              .threads()
              .onDisk(
                  () -> {
                    try {
                      staging.sync(files);
                      return Map.of();
                    } catch (FopException e) {
                      return failAll(files, e.errno());
                    }
                  });
      case ANNOUNCE -> {
        Set<Object> subjects = new HashSet<>(files);
        files.stream()
            .map(arrival.finished::get)
            .filter(Objects::nonNull)
            .forEach(image -> subjects.addAll(image.names()));
        arrival.gate.complete(null);
        arrival.announced.clear();
        arrival.announced.addAll(files);
        arrival.gate =
            files.isEmpty() ? arrival.gate : parts.migration().arrivalGates().shut(subjects);
        yield noFailures();
      }
      case COMMIT -> {
        arrival.committer = carrier;
        yield commit(arrival, order);
      }
      case CONCLUDE -> conclude(arrival, Set.copyOf(files));
      case ASK_DECISION, ASK_WITNESS, FORGET -> throw new IllegalStateException("not an arrival's");
      case THAW -> {
        thaw(arrival, true);
        yield noFailures();
      }
      case RESOLVE -> resolve(arrival, order);
      case DISCARD -> {
        List<Gfid> ours =
            files.stream()
                .filter(file -> stagedBy.getOrDefault(file, order.move()) == order.move())
                .filter(file -> !arrival.landing.isStaged(file))
                .toList();
        thaw(arrival, true);
        arrival.gate.complete(null);
        arrival.resolved = true;
        arrivals.remove(order.move());
        if (ended.add(order.move()) && ended.size() > ENDED_MAX) {
          ended.removeFirst();
        }
        yield parts
            .threads()
            .onDisk(
                () -> {
                  ours.forEach(staging::discard);
                  return Map.<Gfid, Integer>of();
                })
            .whenComplete((_, _) -> ours.forEach(file -> stagedBy.remove(file, order.move())));
      }
    };
  }

  private CompletableFuture<Map<Gfid, Integer>> stage(Arrival arrival, MoveMessage.Stage stage) {
    Map<Gfid, Integer> failures = new HashMap<>();
    for (Step step : stage.steps()) {
      if (step instanceof Step.Begin
          && !arrival.resolved
          && !parts.migration().departures().has(step.file())
          && !parts.migration().metaLocks().isLocked(step.file())) {
        stagedBy.put(step.file(), stage.move());
      }
      if (!owns(arrival, stage.move(), step.file())) {
        failures.put(step.file(), Errno.EBUSY);
      }
    }
    return parts
        .threads()
        .onDisk(
            () -> {
              for (Step step : stage.steps()) {
                if (!failures.containsKey(step.file())) {
                  Landing.attempt(step.file(), failures, () -> take(step));
                }
              }
              return failures;
            })
        .thenApply(
            _ -> {
              for (Step step : stage.steps()) {
                if (step instanceof Step.Finish(FileImage image)
                    && !failures.containsKey(step.file())) {
                  arrival.finished.put(step.file(), image);
                } else {
                  arrival.finished.remove(step.file());
                }
              }
              return failures;
            });
  }

  private void take(Step step) {
    switch (step) {
      case Step.Begin begin -> staging.begin(begin.image());
      case Step.Write write ->
          staging.write(write.file(), write.offset(), write.data(), write.checksum());
      case Step.Clear clear -> staging.clear(clear.file(), clear.offset(), clear.length());
      case Step.Finish finish -> staging.finish(finish.image());
    }
  }

  private CompletableFuture<Map<Gfid, Integer>> commit(Arrival arrival, MoveMessage.Order order) {
    Map<Gfid, Integer> failures = admit(arrival, order.move(), order.files());
    return arrival
        .landing
        .install()
        .thenCombine(
            arrival.landing.syncState(),
            (failed, _) -> {
              failures.putAll(failed);
              order.files().stream()
                  .filter(file -> !failures.containsKey(file))
                  .forEach(stagedBy::remove);
              return failures;
            })
        .whenComplete((_, _) -> order.files().forEach(arrival.landing::giveBack));
  }

  private CompletableFuture<Map<Gfid, Integer>> prepare(
      Arrival arrival, MoveMessage.Prepare request) {
    Map<Gfid, Integer> failures = admit(arrival, request.move(), request.files());
    var promise = new Promise(request.move(), request.leader(), arrival.landing.staged());
    // Asking ends the move, so the source gets to give up first.
    awaitDecision(arrival, promise, ReplicaBatch.DAEMON_PATIENCE.plusSeconds(5));
    return arrival.landing.syncState().thenCombine(promise.record(parts, log), (_, _) -> failures);
  }

  /** Takes in the files' state, and returns those that it refuses. */
  private Map<Gfid, Integer> admit(Arrival arrival, long move, List<Gfid> files) {
    Map<Gfid, Integer> failures = new HashMap<>();
    for (Gfid file : files) {
      FileImage image = arrival.finished.get(file);
      List<StateRecord> handed = Objects.requireNonNullElse(arrival.handed.remove(file), List.of());
      if (image == null || !owns(arrival, move, file) || !parts.volume().takesFiles()) {
        failures.put(file, parts.volume().takesFiles() ? Errno.EBUSY : Errno.EROFS);
      } else {
        arrival.landing.take(image, handed);
      }
    }
    return failures;
  }

  private void awaitDecision(Arrival arrival, Promise promise, Duration patience) {
    arrival.promise = promise;
    promise.holdNames(parts);
    askLeaderAfter(arrival, promise, patience);
  }

  private void askLeaderAfter(Arrival arrival, Promise promise, Duration time) {
    arrival.doubt.cancel();
    arrival.doubt =
        parts
            .brick()
            .schedule(
                time,
                () ->
                    new Inquiry(
                            parts, decisions, promise.move(), promise.leader(), promise.leader())
                        .moved(promise.ids())
                        .thenCompose(moved -> inTurn(arrival, _ -> conclude(arrival, moved)))
                        .whenComplete(
                            (_, _) -> {
                              thaw(arrival, false);
                              if (arrival.promise != null) {
                                askLeaderAfter(arrival, promise, ASK_AGAIN_AFTER);
                              }
                            }));
  }

  private CompletableFuture<Map<Gfid, Integer>> conclude(Arrival arrival, Set<Gfid> moved) {
    Promise promise = arrival.promise;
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
        .thenCompose(_ -> promise.keep(parts, log, arrival.landing, moved))
        .thenApply(
            failures -> {
              if (failures.isEmpty()) {
                arrival.promise = null;
                arrival.doubt.cancel();
                moved.forEach(file -> stagedBy.remove(file, promise.move()));
              }
              return failures;
            });
  }

  private void thaw(Arrival arrival, boolean introduced) {
    // A lookup that has just missed one of the files must look again.
    parts.migration().arrivalGates().shut(Set.of()).complete(null);
    arrival.landing.thaw(introduced).forEach(arrival.announced::remove);
    if (arrival.announced.isEmpty() || !introduced) {
      arrival.gate.complete(null);
    }
  }

  /**
   * A file that the source knows to have been staged durably, and is not staged now, was committed.
   */
  private CompletableFuture<Map<Gfid, Integer>> resolve(Arrival arrival, MoveMessage.Order order) {
    arrival.resolved = true;
    Set<Gfid> ofLaterMoves =
        order.files().stream()
            .filter(file -> stagedBy.getOrDefault(file, order.move()) != order.move())
            .collect(Collectors.toSet());
    return parts
        .threads()
        .onDisk(
            () -> {
              List<Gfid> staged =
                  order.files().stream()
                      .filter(file -> !ofLaterMoves.contains(file) && staging.has(file))
                      .toList();
              List<FileImage> here = new ArrayList<>();
              order
                  .files()
                  .forEach(
                      file ->
                          Landing.attempt(
                              file, new HashMap<>(), () -> here.add(parts.disk().describe(file))));
              parts.disk().syncNames(here);
              return failAll(staged, Errno.EAGAIN);
            });
  }

  private boolean owns(Arrival arrival, long move, Gfid file) {
    return !arrival.resolved && Long.valueOf(move).equals(stagedBy.get(file));
  }

  private static Map<Gfid, Integer> failAll(List<Gfid> files, int errno) {
    return files.stream().collect(Collectors.toMap(file -> file, _ -> errno));
  }

  private static CompletableFuture<Map<Gfid, Integer>> noFailures() {
    return CompletableFuture.completedFuture(Map.of());
  }
}
