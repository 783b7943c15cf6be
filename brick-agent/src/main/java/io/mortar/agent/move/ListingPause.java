package io.mortar.agent.move;

import io.mortar.agent.disk.FileImage;
import io.mortar.agent.migration.MigrationLayer;
import io.mortar.agent.stack.BrickThreads;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Name;
import java.time.Duration;
import java.util.Collection;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;

/**
 * A moment in which no client lists the directories of the files about to switch. A client lists
 * brick after brick, so a file that changed bricks meanwhile would show twice or not at all.
 */
final class ListingPause implements AutoCloseable {
  /**
   * How long new listings are kept waiting for the running ones, and then how long they are let in.
   */
  private static final Duration TURN = Duration.ofMillis(500);

  private static final int TURNS_MAX = 60;
  private static final Duration POLL = Duration.ofMillis(5);

  private final BrickThreads threads;
  private final CompletableFuture<Void> gate;

  private ListingPause(BrickThreads threads, CompletableFuture<Void> gate) {
    this.threads = threads;
    this.gate = gate;
  }

  /** Waits for running listings, though not for ever. */
  static ListingPause begin(MoveParts parts, Collection<FileImage> files)
      throws InterruptedException {
    Set<Gfid> directories =
        files.stream()
            .flatMap(image -> image.names().stream())
            .map(Name::parent)
            .collect(Collectors.toSet());
    MigrationLayer migration = parts.migration();
    BrickThreads threads = parts.threads();
    for (int turn = 1; ; turn++) {
      var pause =
          new ListingPause(threads, threads.call(() -> migration.listingGates().shut(directories)));
      for (long polls = TURN.dividedBy(POLL); polls > 0; polls--) {
        if (turn == TURNS_MAX
            || threads.call(() -> directories.stream().noneMatch(migration::isBeingListed))) {
          return pause;
        }
        Thread.sleep(POLL);
      }
      pause.close();
      Thread.sleep(TURN);
    }
  }

  @Override
  public void close() {
    threads.run(() -> gate.complete(null));
  }
}
