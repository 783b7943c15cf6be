package io.mortar.agent.move;

import io.mortar.agent.disk.FileImage;
import io.mortar.agent.migration.Departures;
import io.mortar.agent.peer.MoveMessage;
import io.mortar.agent.stack.BrickThreads;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.MoveOutcome;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.rpc.RpcClient;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.IntConsumer;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Gatherers;

/**
 * Moves some files to one brick, on a thread of its own. They are copied while clients go on using
 * them, made durable together, and then switched: the idle ones all at once, and each one in use by
 * itself, so that its users wait for nothing else.
 */
final class MoveBatch {
  private static final int CATCH_UP_ROUNDS_MAX = 12;
  private static final int IN_USE_PER_ANNOUNCEMENT = 8;
  private static final long CAUGHT_UP_BYTES = 256 << 10;
  private static final Duration SWITCH_PATIENCE = Duration.ofSeconds(20);
  private static final Duration BUSY_PATIENCE = Duration.ofSeconds(15);
  private static final Duration BUSY_PAUSE = Duration.ofMillis(20);

  /**
   * A client's lookups to two bricks may be this far apart and still not both miss a moving file.
   */
  private static final Duration LOOKUP_SKEW = Duration.ofMillis(20);

  private final MoveParts parts;
  private final BrickThreads threads;
  private final Departures departures;
  private final MoveLog log;
  private final MoveLog.Entry move;
  private final boolean withState;
  private final Switchover switchover;
  private final Settlement settlement;

  /** The files that are still on their way, as last copied. */
  private final Map<Gfid, FileImage> moving = new LinkedHashMap<>();

  private final Map<Gfid, MoveOutcome> outcomes = new HashMap<>();

  MoveBatch(MoveParts parts, MoveLog log, MoveLog.Entry move, boolean withState) {
    this.parts = parts;
    this.threads = parts.threads();
    this.departures = parts.migration().departures();
    this.log = log;
    this.move = move;
    this.withState = withState;
    switchover = new Switchover(parts, move.move(), move.target());
    settlement = new Settlement(parts, log, move, switchover);
  }

  Settlement settlement() {
    return settlement;
  }

  /**
   * Throws if the destination cannot be reached. Either way the {@link #settlement} must follow.
   */
  void run(RpcClient destination, IntConsumer throttle) throws InterruptedException {
    log.write(MoveLog.Stage.COPYING, move);
    var copier = new Copier(parts.disk(), destination, move.move());
    try {
      copy(copier, throttle);
    } finally {
      settlement.staged(copier.begun());
    }
    if (moving.isEmpty()) {
      return;
    }
    log.write(
        MoveLog.Stage.SWITCHING,
        new MoveLog.Entry(move.move(), move.target(), List.copyOf(moving.keySet())));
    long deadline = 0;
    while (!moving.isEmpty()) {
      switchRound(copier);
      deadline = deadline == 0 ? System.nanoTime() + BUSY_PATIENCE.toNanos() : deadline;
      if (System.nanoTime() - deadline > 0) {
        List.copyOf(moving.keySet())
            .forEach(
                file ->
                    end(
                        file,
                        MoveOutcome.Result.FAILED,
                        "a rename or unlink of it has been waiting for "
                            + BUSY_PATIENCE.toSeconds()
                            + " s; retry later"));
      } else if (!moving.isEmpty()) {
        Thread.sleep(BUSY_PAUSE);
      }
    }
  }

  /** {@code trouble} explains the files that have no outcome of their own. */
  MoveOutcome outcome(Gfid file, Trouble trouble) {
    MoveOutcome outcome = outcomes.get(file);
    if (outcome != null) {
      return outcome;
    }
    FileImage image = moving.get(file);
    return image != null && switchover.switched().contains(file)
        ? new MoveOutcome(file, MoveOutcome.Result.MOVED, image.attributes().size(), "")
        : trouble.of(file);
  }

  private void copy(Copier copier, IntConsumer throttle) {
    skipHeld(move.files());
    for (Gfid file : move.files()) {
      if (!outcomes.containsKey(file)) {
        withImage(file, image -> copier.copyAll(image, throttle));
      }
    }
    sync(copier, moving.keySet());
  }

  private void switchRound(Copier copier) throws InterruptedException {
    Map<Boolean, List<Gfid>> byUse =
        threads.call(
            () -> moving.keySet().stream().collect(Collectors.partitioningBy(switchover::isInUse)));
    List<Gfid> idle = byUse.getOrDefault(false, List.of());
    announceAndSwitch(copier, idle, List.of(idle));
    for (List<Gfid> inUse :
        byUse.getOrDefault(true, List.of()).stream()
            .gather(Gatherers.windowFixed(IN_USE_PER_ANNOUNCEMENT))
            .toList()) {
      announceAndSwitch(copier, inUse, inUse.stream().map(List::of).toList());
    }
  }

  /** Lookups and listings that could miss these files wait until all the groups have switched. */
  private void announceAndSwitch(Copier copier, List<Gfid> files, List<List<Gfid>> groups)
      throws InterruptedException {
    if (files.isEmpty()) {
      return;
    }
    catchUp(copier, files);
    try (var _ =
        ListingPause.begin(
            parts, files.stream().map(moving::get).filter(Objects::nonNull).toList())) {
      awaitDestination(() -> switchover.order(MoveMessage.Verb.ANNOUNCE, files));
      Thread.sleep(LOOKUP_SKEW);
      for (List<Gfid> group : groups) {
        catchUp(copier, group);
        switchOver(copier, group);
      }
    } finally {
      threads.run(() -> switchover.order(MoveMessage.Verb.ANNOUNCE, List.of()));
    }
  }

  private <T> T awaitDestination(Supplier<CompletableFuture<T>> question) {
    return threads
        .call(question)
        .copy()
        .orTimeout(SWITCH_PATIENCE.toMillis(), TimeUnit.MILLISECONDS)
        .join();
  }

  /** Copies what changed until little is left, slowing the writers of a file that keeps ahead. */
  private void catchUp(Copier copier, List<Gfid> files) {
    for (int round = 1; round <= CATCH_UP_ROUNDS_MAX; round++) {
      List<Gfid> behind =
          copyChanges(copier, files).entrySet().stream()
              .filter(sent -> sent.getValue() > CAUGHT_UP_BYTES)
              .map(Map.Entry::getKey)
              .toList();
      if (behind.isEmpty()) {
        return;
      }
      Duration delay = round < 2 ? Duration.ZERO : Duration.ofMillis(1L << Math.min(round - 2, 7));
      threads.run(() -> behind.forEach(file -> departures.delayWrites(file, delay)));
    }
  }

  private void switchOver(Copier copier, List<Gfid> candidates) {
    List<Gfid> frozen =
        threads.await(
            () -> switchover.freeze(candidates.stream().filter(moving::containsKey).toList()));
    skipHeld(frozen);
    copier.setPatience(SWITCH_PATIENCE);
    copyChanges(copier, frozen);
    copier.setPatience(Copier.PATIENCE);
    List<FileImage> ready = new ArrayList<>();
    Map<Gfid, Integer> refused =
        awaitDestination(
            () -> {
              for (Gfid file : frozen) {
                departures.delayWrites(file, Duration.ZERO);
                FileImage image = moving.get(file);
                if (image == null || switchover.isDeleted(image)) {
                  switchover.thaw(file);
                } else {
                  ready.add(image);
                }
              }
              return ready.isEmpty()
                  ? CompletableFuture.completedFuture(Map.of())
                  : switchover.commit(ready);
            });
    refused.forEach(this::refuse);
    for (FileImage image : ready) {
      if (!refused.containsKey(image.file())) {
        settlement.remove(image);
        moving.remove(image.file());
        outcomes.put(
            image.file(),
            new MoveOutcome(image.file(), MoveOutcome.Result.MOVED, image.attributes().size(), ""));
      }
    }
    // What is left of the frozen files was deleted at the last moment.
    frozen.stream()
        .filter(moving::containsKey)
        .forEach(file -> end(file, MoveOutcome.Result.GONE, ""));
  }

  /** Returns the bytes sent for each file that had changed. Their copies are durable again. */
  private Map<Gfid, Long> copyChanges(Copier copier, List<Gfid> files) {
    Map<Gfid, Departures.Changes> changes =
        threads.call(
            () ->
                files.stream()
                    .filter(moving::containsKey)
                    .collect(Collectors.toMap(file -> file, departures::takeChanges)));
    Map<Gfid, Long> sent = new HashMap<>();
    changes.forEach(
        (file, changed) -> {
          if (changed.any()) {
            withImage(file, image -> sent.put(file, copier.copyAgain(image, changed.data())));
          }
        });
    sync(copier, sent.keySet());
    return sent;
  }

  private void sync(Copier copier, Collection<Gfid> files) {
    copier
        .sync(List.copyOf(files))
        .forEach(
            (file, errno) -> {
              if (moving.containsKey(file)) {
                refuse(file, errno);
              }
            });
  }

  private void withImage(Gfid file, Consumer<FileImage> copy) {
    try {
      Settlement.dataHere(parts.disk(), file)
          .ifPresentOrElse(
              image -> {
                if (image.attributes().isDirectory()) {
                  throw new FopException(Errno.EISDIR);
                }
                moving.put(file, image);
                copy.accept(image);
              },
              () -> end(file, MoveOutcome.Result.GONE, ""));
    } catch (FopException e) {
      switch (e.errno()) {
        case Errno.ESTALE -> end(file, MoveOutcome.Result.GONE, "");
        case Errno.EMLINK ->
            end(
                file,
                MoveOutcome.Result.FAILED,
                "not all of its hard links are recorded on the brick; copy it anew through a"
                    + " mount");
        default ->
            end(
                file,
                MoveOutcome.Result.FAILED,
                "cannot read it on " + parts.brick().name() + ": " + e.getMessage());
      }
    }
  }

  private void skipHeld(List<Gfid> files) {
    if (!withState) {
      threads
          .call(() -> files.stream().filter(switchover::isLockedOrLeased).toList())
          .forEach(
              file ->
                  end(
                      file,
                      MoveOutcome.Result.SKIPPED,
                      "it is locked or leased, and cluster.lock-migration is off"));
    }
  }

  private void refuse(Gfid file, int errno) {
    String why =
        switch (errno) {
          case Errno.ESTALE, Errno.ENOENT ->
              "its directory is missing there; run the rebalance again";
          case Errno.EEXIST -> "another file has its name there; rename one of the two";
          case Errno.EROFS -> "it is read-only, or is leaving the volume";
          default -> Errno.describe(errno);
        };
    end(file, MoveOutcome.Result.FAILED, "brick " + move.target() + " did not take it: " + why);
  }

  private void end(Gfid file, MoveOutcome.Result result, String reason) {
    moving.remove(file);
    outcomes.put(file, new MoveOutcome(file, result, 0, reason));
  }
}
