package io.mortar.agent.move;

import io.mortar.agent.disk.FileImage;
import io.mortar.agent.disk.Staging;
import io.mortar.agent.peer.MoveMessage;
import io.mortar.agent.peer.Step;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Descriptor;
import io.mortar.agent.stack.LayerStack;
import io.mortar.agent.stack.Session;
import io.mortar.agent.stack.StateKeeper;
import io.mortar.agent.stack.StateRecord;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Reply;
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
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The destination's side of moves. It belongs to the brick's thread. */
public final class Arrivals {
  private static final Logger LOG = LoggerFactory.getLogger(Arrivals.class);

  private static final int ENDED_MAX = 16_384;

  /** One move. Its messages run one after another, whichever connection they came on. */
  private static final class Arrival {
    final Map<Gfid, FileImage> finished = new HashMap<>();
    final Map<Gfid, List<StateRecord>> handed = new HashMap<>();
    final Set<Gfid> announced = new HashSet<>();
    final List<Gfid> frozen = new ArrayList<>();
    final List<Session> standIns = new ArrayList<>();
    CompletableFuture<?> last = CompletableFuture.completedFuture(null);
    CompletableFuture<Void> gate = CompletableFuture.completedFuture(null);
    @Nullable Session committer;
    boolean resolved;

    Arrival(boolean resolved) {
      this.resolved = resolved;
    }
  }

  private final MoveParts parts;
  private final Staging staging;
  private final Map<Long, Arrival> arrivals = new HashMap<>();

  /** Which move may touch each staged file; a late message of an earlier move may not. */
  private final Map<Gfid, Long> stagedBy = new HashMap<>();

  /**
   * The latest moves that are over, whose messages may still be on their way on a dead connection.
   */
  private final SequencedSet<Long> ended = new LinkedHashSet<>();

  public Arrivals(MoveParts parts) {
    this.parts = parts;
    this.staging = parts.disk().staging();
  }

  /** Completes with an errno for each file that the message failed for. */
  public CompletableFuture<Map<Gfid, Integer>> serve(MoveMessage message, Session carrier) {
    return inTurn(
        arrivals.computeIfAbsent(message.move(), move -> new Arrival(ended.contains(move))),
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
      case THAW -> {
        thaw(arrival, true);
        yield noFailures();
      }
      case RESOLVE -> resolve(arrival, order);
      case DISCARD -> {
        List<Gfid> ours =
            files.stream()
                .filter(file -> stagedBy.getOrDefault(file, order.move()) == order.move())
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
          && !parts.migration().departures().has(step.file())) {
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
                  attempt(step.file(), failures, () -> take(step));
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

  /** The state is journalled before the file leaves staging, so a crash cannot part the two. */
  private CompletableFuture<Map<Gfid, Integer>> commit(Arrival arrival, MoveMessage.Order order) {
    Map<Gfid, Integer> failures = new HashMap<>();
    Map<Gfid, List<StateRecord>> earlierState = new HashMap<>();
    List<FileImage> images = new ArrayList<>();
    for (Gfid file : order.files()) {
      FileImage image = arrival.finished.remove(file);
      List<StateRecord> handed = Objects.requireNonNullElse(arrival.handed.remove(file), List.of());
      if (image == null || !owns(arrival, order.move(), file) || !parts.volume().takesFiles()) {
        failures.put(file, parts.volume().takesFiles() ? Errno.EBUSY : Errno.EROFS);
        continue;
      }
      images.add(image);
      parts.migration().metaLocks().lock(file);
      parts.migration().metaLocks().seal(file);
      arrival.frozen.add(file);
      earlierState.put(file, replaceState(arrival, file, handed));
    }
    return parts
        .threads()
        .onDisk(
            () -> {
              images.forEach(
                  image -> attempt(image.file(), failures, () -> staging.install(image)));
              images.removeIf(image -> failures.containsKey(image.file()));
              return images;
            })
        .thenCompose(
            installed -> {
              earlierState.forEach(
                  (file, earlier) -> {
                    if (failures.containsKey(file)) {
                      replaceState(arrival, file, earlier);
                    } else {
                      stagedBy.remove(file);
                      parts.migration().forwarding().cameBack(file);
                    }
                  });
              Stream<CompletableFuture<?>> opens =
                  installed.stream()
                      .flatMap(
                          image ->
                              List.copyOf(parts.brick().descriptors().on(image.file())).stream())
                      .map(parts.sessions()::openOnDisk);
              CompletableFuture<?> durable =
                  parts
                      .threads()
                      .onDisk(
                          () -> {
                            parts.disk().syncNames(installed);
                            return installed;
                          });
              // The source is about to forget these locks, which may have been on its disk for
              // days.
              CompletableFuture<?> recorded =
                  arrival.standIns.isEmpty()
                      ? durable
                      : parts.threads().onDisk(parts.journal()::sync);
              return CompletableFuture.allOf(
                  Stream.concat(opens, Stream.of(durable, recorded))
                      .toArray(CompletableFuture<?>[]::new));
            })
        .thenApply(_ -> failures);
  }

  /**
   * Returns what the brick had for the file, which is something only if the file has been here
   * before.
   */
  private List<StateRecord> replaceState(Arrival arrival, Gfid file, List<StateRecord> records) {
    LayerStack stack = parts.stack();
    Predicate<StateKeeper.Tag> replaced =
        tag -> tag != StateKeeper.Tag.UPCALLS && tag != StateKeeper.Tag.FORWARDING;
    List<StateRecord> earlier = stack.export(file, replaced);
    List<Descriptor> earlierDescriptors = List.copyOf(parts.brick().descriptors().on(file));
    stack.drop(file, replaced).forEach(parked -> parked.done().accept(Reply.error(Errno.ESTALE)));
    stack.keepers().forEach(keeper -> keeper.metaLock(file, true));
    records.forEach(record -> stack.restore(file, record));
    parts.sessions().forget(earlierDescriptors);
    Set<Client> holders = stack.holders(file, replaced);
    arrival.standIns.addAll(
        parts.sessions().adopt(holders, parts.brick().descriptors().on(file), ""));
    if (!holders.isEmpty() || !earlier.isEmpty()) {
      parts.journal().snapshot(file);
    }
    return earlier;
  }

  /** {@code introduced} says that the source has vouched for the clients that are still alive. */
  private void thaw(Arrival arrival, boolean introduced) {
    List<Gfid> frozen = List.copyOf(arrival.frozen);
    List<Session> standIns = List.copyOf(arrival.standIns);
    arrival.frozen.clear();
    arrival.standIns.clear();
    frozen.forEach(parts.migration().metaLocks()::unlock);
    if (introduced) {
      standIns.forEach(parts.sessions()::expire);
    }
    frozen.forEach(arrival.announced::remove);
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
                          attempt(
                              file, new HashMap<>(), () -> here.add(parts.disk().describe(file))));
              parts.disk().syncNames(here);
              return failAll(staged, Errno.EAGAIN);
            });
  }

  private boolean owns(Arrival arrival, long move, Gfid file) {
    return !arrival.resolved && Long.valueOf(move).equals(stagedBy.get(file));
  }

  private static void attempt(Gfid file, Map<Gfid, Integer> failures, Runnable work) {
    try {
      work.run();
    } catch (FopException e) {
      failures.put(file, e.errno());
    } catch (RuntimeException e) {
      LOG.error("Taking in file {} failed", file, e);
      failures.put(file, Errno.EIO);
    }
  }

  private static Map<Gfid, Integer> failAll(List<Gfid> files, int errno) {
    return files.stream().collect(Collectors.toMap(file -> file, _ -> errno));
  }

  private static CompletableFuture<Map<Gfid, Integer>> noFailures() {
    return CompletableFuture.completedFuture(Map.of());
  }
}
