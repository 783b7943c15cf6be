package io.mortar.agent.move;

import io.mortar.agent.disk.FileImage;
import io.mortar.agent.parts.BrickParts;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.MoveOutcome;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.IntConsumer;
import java.util.stream.Collectors;
import java.util.stream.Gatherers;

/**
 * Moves some files from one brick to another. They are copied while clients go on using them, made
 * durable together, and then switched: the idle ones all at once, and each one in use by itself, so
 * that its users wait for nothing else.
 */
final class MoveBatch {
  private static final int IN_USE_PER_ANNOUNCEMENT = 8;
  private static final Duration BUSY_PATIENCE = Duration.ofSeconds(15);
  private static final Duration BUSY_PAUSE = Duration.ofMillis(20);

  private final BrickParts parts;
  private final Cargo cargo;
  private final Switchover switchover;

  private MoveBatch(BrickParts parts, Cargo cargo) {
    this.parts = parts;
    this.cargo = cargo;
    switchover = cargo.switchover();
  }

  static Batch on(BrickParts parts) {
    return (cargo, throttle) -> new MoveBatch(parts, cargo).run(throttle);
  }

  private void run(IntConsumer throttle) throws InterruptedException {
    cargo.copy(throttle);
    long deadline = 0;
    while (!cargo.files().isEmpty()) {
      switchRound();
      long now = parts.brick().nowMillis();
      deadline = deadline == 0 ? now + BUSY_PATIENCE.toMillis() : deadline;
      if (now > deadline) {
        cargo
            .files()
            .forEach(
                file ->
                    cargo.end(
                        file,
                        MoveOutcome.Result.FAILED,
                        "a rename or unlink of it has been waiting for "
                            + BUSY_PATIENCE.toSeconds()
                            + " s; retry later"));
      } else if (!cargo.files().isEmpty()) {
        Waits.of(parts).sleep(BUSY_PAUSE);
      }
    }
  }

  private void switchRound() throws InterruptedException {
    List<Gfid> files = cargo.files();
    Map<Boolean, List<Gfid>> byUse =
        parts
            .threads()
            .call(() -> files.stream().collect(Collectors.partitioningBy(switchover::isInUse)));
    List<Gfid> idle = byUse.getOrDefault(false, List.of());
    announceAndSwitch(idle, List.of(idle));
    for (List<Gfid> inUse :
        byUse.getOrDefault(true, List.of()).stream()
            .gather(Gatherers.windowFixed(IN_USE_PER_ANNOUNCEMENT))
            .toList()) {
      announceAndSwitch(inUse, inUse.stream().map(List::of).toList());
    }
  }

  /** Lookups and listings that could miss these files wait until all the groups have switched. */
  private void announceAndSwitch(List<Gfid> files, List<List<Gfid>> groups)
      throws InterruptedException {
    if (files.isEmpty()) {
      return;
    }
    cargo.catchUp(files);
    try (var _ = ListingPause.begin(parts, cargo.images(files))) {
      cargo.announce(files);
      for (List<Gfid> group : groups) {
        cargo.catchUp(group);
        switchOver(group);
      }
    } finally {
      cargo.endAnnouncement();
    }
  }

  private void switchOver(List<Gfid> candidates) {
    List<FileImage> ready = new ArrayList<>();
    cargo.offer(cargo.freeze(candidates), ready, switchover::commit);
    cargo.delivered(ready);
  }
}
