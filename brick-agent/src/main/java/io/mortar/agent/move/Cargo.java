package io.mortar.agent.move;

import static java.util.Objects.requireNonNull;

import io.mortar.agent.disk.FileImage;
import io.mortar.agent.migration.Departures;
import io.mortar.agent.parts.BrickParts;
import io.mortar.agent.peer.MoveMessage;
import io.mortar.agent.stack.BrickThreads;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Changelog;
import io.mortar.protocol.agent.MoveOutcome;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Value;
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
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.IntConsumer;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The files of one move at its source: their copies, and the steps that every kind of move takes.
 * It blocks.
 */
final class Cargo {
  private static final int CATCH_UP_ROUNDS_MAX = 12;
  private static final long CAUGHT_UP_BYTES = 256 << 10;
  private static final Duration SWITCH_PATIENCE = Duration.ofSeconds(20);

  /**
   * A client's lookups to two bricks may be this far apart and still not both miss a moving file.
   */
  private static final Duration LOOKUP_SKEW = Duration.ofMillis(20);

  private final BrickParts parts;
  private final BrickThreads threads;
  private final Departures departures;
  private final MoveLog log;
  private final MoveLog.Entry move;
  private final boolean withState;
  private final Switchover switchover;
  private final Settlement settlement;
  private @Nullable Copier copier;

  /** The files that are still on their way, as last copied. */
  private final Map<Gfid, FileImage> moving = new LinkedHashMap<>();

  private final Map<Gfid, MoveOutcome> outcomes = new HashMap<>();

  Cargo(BrickParts parts, MoveLog log, Decisions decisions, MoveLog.Entry move, boolean withState) {
    this.parts = parts;
    this.threads = parts.threads();
    this.departures = parts.migration().departures();
    this.log = log;
    this.move = move;
    this.withState = withState;
    switchover = new Switchover(parts, decisions, move);
    settlement = new Settlement(parts, log, move, switchover);
  }

  Switchover switchover() {
    return switchover;
  }

  Settlement settlement() {
    return settlement;
  }

  void sendOn(RpcClient destination) {
    copier = new Copier(parts.disk(), Waits.of(parts), destination, move.move());
  }

  List<Gfid> files() {
    return List.copyOf(moving.keySet());
  }

  /** Of those that are still on their way. */
  List<FileImage> images(List<Gfid> files) {
    return files.stream().map(moving::get).filter(Objects::nonNull).toList();
  }

  /** Of those that are out of the move, or were never let into it. */
  List<MoveOutcome> ended(List<Gfid> files) {
    return files.stream()
        .filter(file -> !moving.containsKey(file))
        .map(file -> outcome(file, Trouble.EARLIER_MOVE))
        .toList();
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

  /** Copies everything durably, and logs that the files may now switch. */
  void copy(IntConsumer throttle) {
    log.write(MoveLog.Stage.COPYING, move.move(), move::write);
    try {
      skipHeld(move.files());
      for (Gfid file : move.files()) {
        if (!outcomes.containsKey(file)) {
          withImage(file, image -> copier().copyAll(image, throttle));
        }
      }
      sync(moving.keySet());
    } finally {
      settlement.staged(copier().begun());
    }
    if (!moving.isEmpty()) {
      log.write(MoveLog.Stage.SWITCHING, move.move(), move.with(files())::write);
    }
  }

  /** Copies what changed until little is left, slowing the writers of a file that keeps ahead. */
  void catchUp(List<Gfid> files) {
    for (int round = 1; round <= CATCH_UP_ROUNDS_MAX; round++) {
      List<Gfid> behind =
          copyChanges(files).entrySet().stream()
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

  /** Has the destination hold back the lookups that miss these files. */
  void announce(List<Gfid> files) throws InterruptedException {
    awaitDestination(() -> switchover.order(MoveMessage.Verb.ANNOUNCE, files));
    Waits.of(parts).sleep(LOOKUP_SKEW);
  }

  void endAnnouncement() {
    threads.run(() -> switchover.order(MoveMessage.Verb.ANNOUNCE, List.of()));
  }

  /** Returns those that could be frozen. */
  List<Gfid> freeze(List<Gfid> candidates) {
    return threads.await(
        () -> switchover.freeze(candidates.stream().filter(moving::containsKey).toList()));
  }

  /**
   * Sends the last changes, thaws what has dropped out, and offers the rest. Adds to {@code taken}
   * what the destination accepts.
   */
  void offer(
      List<Gfid> frozen,
      List<FileImage> taken,
      Function<List<FileImage>, CompletableFuture<Map<Gfid, Integer>>> offer) {
    skipHeld(frozen);
    copier().setPatience(SWITCH_PATIENCE);
    copyChanges(frozen);
    copier().setPatience(Copier.PATIENCE);
    List<FileImage> ready = new ArrayList<>();
    List<Gfid> deleted = new ArrayList<>();
    Map<Gfid, Integer> refused =
        awaitDestination(
            () -> {
              for (Gfid file : frozen) {
                departures.delayWrites(file, Duration.ZERO);
                FileImage image = moving.get(file);
                if (image == null) {
                  switchover.thaw(file);
                } else if (switchover.isDeleted(image)) {
                  switchover.thaw(file);
                  deleted.add(file);
                } else {
                  ready.add(image);
                }
              }
              return ready.isEmpty()
                  ? CompletableFuture.completedFuture(Map.of())
                  : offer.apply(ready);
            });
    refused.forEach(this::refuse);
    deleted.forEach(file -> end(file, MoveOutcome.Result.GONE, ""));
    ready.stream().filter(image -> !refused.containsKey(image.file())).forEach(taken::add);
  }

  /** Deletes the copies here of files that the destination has installed. */
  void delivered(List<FileImage> images) {
    for (FileImage image : images) {
      settlement.remove(image);
      moving.remove(image.file());
      outcomes.put(
          image.file(),
          new MoveOutcome(image.file(), MoveOutcome.Result.MOVED, image.attributes().size(), ""));
    }
  }

  void end(Gfid file, MoveOutcome.Result result, String reason) {
    moving.remove(file);
    outcomes.put(file, new MoveOutcome(file, result, 0, reason));
  }

  <T> T awaitDestination(Supplier<CompletableFuture<T>> question) {
    return Waits.of(parts).join(threads.call(question).copy(), SWITCH_PATIENCE);
  }

  private Copier copier() {
    return requireNonNull(copier);
  }

  /** Its keys name this set's bricks, and a file switches only when it is clean. */
  private static FileImage withoutChangelog(FileImage image) {
    Map<String, Value> xattrs = new LinkedHashMap<>(image.xattrs().entries());
    xattrs.keySet().removeIf(key -> key.startsWith(Changelog.PREFIX));
    return new FileImage(
        image.attributes(), Dict.wrap(xattrs), image.names(), image.symlinkTarget());
  }

  /** Returns the bytes sent for each file that had changed. Their copies are durable again. */
  private Map<Gfid, Long> copyChanges(List<Gfid> files) {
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
            withImage(file, image -> sent.put(file, copier().copyAgain(image, changed.data())));
          }
        });
    sync(sent.keySet());
    return sent;
  }

  private void sync(Collection<Gfid> files) {
    copier()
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
      parts
          .disk()
          .dataHere(file)
          .map(Cargo::withoutChangelog)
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
}
