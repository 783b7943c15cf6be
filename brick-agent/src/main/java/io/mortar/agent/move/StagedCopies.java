package io.mortar.agent.move;

import io.mortar.agent.disk.FileImage;
import io.mortar.agent.disk.Staging;
import io.mortar.agent.parts.BrickParts;
import io.mortar.agent.peer.Step;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * One move's copies in the destination's staging area. It belongs to the brick's thread, and its
 * results have an errno for each file that failed.
 */
final class StagedCopies {
  private final BrickParts parts;
  private final Staging staging;
  private final long move;

  /**
   * Shared by all moves: which may touch each staged file. A late message of an earlier one may
   * not.
   */
  private final Map<Gfid, Long> stagedBy;

  private final Map<Gfid, FileImage> finished = new HashMap<>();
  private boolean closed;

  StagedCopies(BrickParts parts, long move, Map<Gfid, Long> stagedBy) {
    this.parts = parts;
    this.move = move;
    this.stagedBy = stagedBy;
    staging = parts.disk().staging();
  }

  /** From now on the move stages and commits nothing. */
  void close() {
    closed = true;
  }

  void claim(Gfid file) {
    stagedBy.put(file, move);
  }

  void release(Gfid file) {
    stagedBy.remove(file, move);
  }

  /** Whichever move had it, the file has left the staging area. */
  void installed(Gfid file) {
    stagedBy.remove(file);
  }

  boolean owns(Gfid file) {
    return !closed && Long.valueOf(move).equals(stagedBy.get(file));
  }

  boolean isOfLaterMove(Gfid file) {
    return stagedBy.getOrDefault(file, move) != move;
  }

  /** Null unless the last step for the file has finished its copy. */
  @Nullable FileImage finished(Gfid file) {
    return finished.get(file);
  }

  CompletableFuture<Map<Gfid, Integer>> stage(List<Step> steps) {
    Map<Gfid, Integer> failures = new HashMap<>();
    for (Step step : steps) {
      if (step instanceof Step.Begin
          && !closed
          && !parts.migration().departures().has(step.file())
          && !parts.migration().metaLocks().isLocked(step.file())) {
        claim(step.file());
      }
      if (!owns(step.file())) {
        failures.put(step.file(), Errno.EBUSY);
      }
    }
    return parts
        .threads()
        .onDisk(
            () -> {
              for (Step step : steps) {
                if (!failures.containsKey(step.file())) {
                  Landing.attempt(step.file(), failures, () -> take(step));
                }
              }
              return failures;
            })
        .thenApply(
            _ -> {
              for (Step step : steps) {
                if (step instanceof Step.Finish(FileImage image)
                    && !failures.containsKey(step.file())) {
                  finished.put(step.file(), image);
                } else {
                  finished.remove(step.file());
                }
              }
              return failures;
            });
  }

  CompletableFuture<Map<Gfid, Integer>> sync(List<Gfid> files) {
    return parts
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
  }

  /**
   * A file that the source knows to have been staged durably, and is not staged now, was committed.
   */
  CompletableFuture<Map<Gfid, Integer>> resolve(List<Gfid> files) {
    close();
    Set<Gfid> ofLaterMoves = files.stream().filter(this::isOfLaterMove).collect(Collectors.toSet());
    return parts
        .threads()
        .onDisk(
            () -> {
              List<Gfid> staged =
                  files.stream()
                      .filter(file -> !ofLaterMoves.contains(file) && staging.has(file))
                      .toList();
              List<FileImage> here = new ArrayList<>();
              files.forEach(
                  file ->
                      Landing.attempt(
                          file, new HashMap<>(), () -> here.add(parts.disk().describe(file))));
              parts.disk().syncNames(here);
              return failAll(staged, Errno.EAGAIN);
            });
  }

  CompletableFuture<Map<Gfid, Integer>> discard(List<Gfid> files) {
    return parts
        .threads()
        .onDisk(
            () -> {
              files.forEach(staging::discard);
              return Map.<Gfid, Integer>of();
            })
        .whenComplete((_, _) -> files.forEach(this::release));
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

  private static Map<Gfid, Integer> failAll(List<Gfid> files, int errno) {
    return files.stream().collect(Collectors.toMap(file -> file, _ -> errno));
  }
}
