package io.mortar.glusterd.group;

import io.mortar.glusterd.cluster.Cluster;
import io.mortar.glusterd.cluster.Node;
import io.mortar.protocol.group.GroupAddress;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * What a daemon is when it starts. It is never single with a store that a group may have outrun.
 */
final class SeatRules {
  private SeatRules() {}

  /** Empty for a single daemon. */
  static Optional<Seat> atStart(
      @Nullable Seat stored,
      boolean hasRaftLog,
      boolean storeIsGrouped,
      Cluster store,
      GroupSettings settings) {
    if (stored != null && stored.group() != null) {
      // One that has forgotten its votes and entries must be added anew.
      return Optional.of(hasRaftLog ? stored : Seat.standby(stored.address()));
    }
    String host = settings.standbyHost();
    if (stored != null) {
      host = Objects.requireNonNullElse(host, stored.address().host());
    } else if (storeIsGrouped) {
      host =
          Objects.requireNonNullElse(host, store.localNode().map(Node::host).orElse("127.0.0.1"));
    } else if (store.revision() > 0) {
      host = null;
    }
    return Optional.ofNullable(host).map(at -> Seat.standby(new GroupAddress(at, settings.port())));
  }
}
