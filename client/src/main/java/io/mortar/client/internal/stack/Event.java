package io.mortar.client.internal.stack;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.fop.LeaseType;
import java.util.Optional;
import java.util.Set;

/** News from below. It reaches every layer, from the bottom up, and only then the listeners. */
public sealed interface Event {
  /** Another client changed a file. Layers need every brick's copy, so no duplicate is left out. */
  record Changed(Callback.Invalidation change) implements Event {}

  /** A brick wants this client's leases on a file back. */
  record Recalled(Callback.Recall recall) implements Event {}

  /** Another client wants a lock that replicate keeps between writes. */
  record Contended(Callback.Contention lock) implements Event {}

  /** So many replicas tell of each change from now on; 0 if the volume has none. */
  record Witnesses(int count) implements Event {}

  /** A connection has ended. This comes before its calls fail. */
  record BrickDown(Subvolume brick) implements Event {}

  /**
   * A connection is ready. This comes before it carries a caller's fop.
   *
   * @param again whether it follows another, so that callbacks may have been lost
   */
  record BrickUp(Subvolume brick, boolean again) implements Event {}

  /**
   * A lease is gone, or was for a moment. Whoever finds that out says so before the file is used
   * again.
   */
  record LeaseLost(Gfid file, LeaseType type, LeaseId id) implements Event {}

  /** Locks that were taken through these descriptors are gone, so every call on them must fail. */
  record LocksLost(Set<Long> descriptors) implements Event {}

  /** Empty for a callback that is not about a file. */
  static Optional<Event> of(Callback callback) {
    return switch (callback) {
      case Callback.Invalidation change -> Optional.of(new Changed(change));
      case Callback.Recall recall -> Optional.of(new Recalled(recall));
      case Callback.Contention lock -> Optional.of(new Contended(lock));
      case Callback.FetchSpec _, Callback.SignOfLife _, Callback.Relayed _ -> Optional.empty();
    };
  }
}
