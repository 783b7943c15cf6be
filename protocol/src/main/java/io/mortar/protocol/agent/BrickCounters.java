package io.mortar.protocol.agent;

import org.jspecify.annotations.Nullable;

/**
 * What a brick holds now, and what it has done since it started.
 *
 * @param fileSystem null while the disk does not answer
 */
public record BrickCounters(
    Traffic traffic, Held held, Totals totals, @Nullable FileSystemInfo fileSystem) {
  /**
   * {@code waiters} are fops that wait for a lock, a lease or a move; {@code healPending} are files
   * for which the brick blames a replica.
   */
  public record Held(
      long clients, long descriptors, long locks, long leases, long waiters, long healPending) {}

  /**
   * {@code purges} are leases taken from their holder. Moves count on the brick that they leave.
   */
  public record Totals(
      long leasesGranted,
      long recalls,
      long purges,
      long upcallsSent,
      long upcallsDropped,
      long filesMoved,
      long bytesMoved) {}
}
