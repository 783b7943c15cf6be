package io.mortar.agent.move;

import io.mortar.agent.disk.FileImage;
import io.mortar.agent.migration.Listings;
import io.mortar.agent.parts.BrickParts;
import io.mortar.agent.stack.BrickThreads;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Name;
import java.time.Duration;
import java.util.Collection;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;

/** A moment in which no client lists certain directories; {@link Listings} says why. */
public final class ListingPause implements AutoCloseable {
  /**
   * How long new listings are kept waiting for the running ones, and then how long they are let in.
   */
  private static final Duration TURN = Duration.ofMillis(500);

  private static final int MOVE_TURNS_MAX = 60;
  private static final int REMOVAL_TURNS_MAX = 10;
  private static final Duration POLL = Duration.ofMillis(5);

  private final BrickThreads threads;
  private final CompletableFuture<Void> gate;

  private ListingPause(BrickThreads threads, CompletableFuture<Void> gate) {
    this.threads = threads;
    this.gate = gate;
  }

  /** Before files switch. Waits for running listings, though not for ever. */
  static ListingPause begin(BrickParts parts, Collection<FileImage> files)
      throws InterruptedException {
    return begin(
        parts,
        files.stream()
            .flatMap(image -> image.names().stream())
            .map(Name::parent)
            .collect(Collectors.toSet()),
        MOVE_TURNS_MAX);
  }

  private static ListingPause begin(BrickParts parts, Set<Gfid> directories, int turns)
      throws InterruptedException {
    Listings listings = parts.migration().listings();
    BrickThreads threads = parts.threads();
    for (int turn = 1; ; turn++) {
      var pause = new ListingPause(threads, threads.call(() -> listings.shut(directories)));
      for (long polls = TURN.dividedBy(POLL); polls > 0; polls--) {
        if (turn == turns || !threads.call(() -> listings.isAnyRunning(directories))) {
          return pause;
        }
        Waits.of(parts).sleep(POLL);
      }
      pause.close();
      Waits.of(parts).sleep(TURN);
    }
  }

  /** Before a brick is removed. For each client, the pause lasts until it has its new graph. */
  public static void untilNewGraphs(BrickParts parts) throws InterruptedException {
    try (var _ = begin(parts, Listings.EVERYWHERE, REMOVAL_TURNS_MAX)) {
      parts.threads().run(parts.migration().listings()::awaitNewGraphs);
    }
  }

  @Override
  public void close() {
    threads.run(() -> gate.complete(null));
  }
}
