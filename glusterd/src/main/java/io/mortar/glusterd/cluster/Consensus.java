package io.mortar.glusterd.cluster;

import io.mortar.protocol.group.GroupAddress;
import java.util.Map;
import java.util.UUID;

/** How an edit comes to count: by this daemon's word alone, or by that of most of its group. */
public interface Consensus {
  /** Whether this daemon is in office, and so may change things and give orders. */
  boolean leads();

  /**
   * Returns once this store has applied the edit, or another in its place.
   *
   * @param number its place among the store's edits
   * @return false if another edit took that place
   * @throws Refusal if the edit may or may not come to count
   */
  boolean commit(long number, Edit edit);

  /** Empty without a group. */
  Map<UUID, GroupAddress> members();

  static Consensus alone(ClusterStore store) {
    return new Consensus() {
      @Override
      public boolean leads() {
        return true;
      }

      @Override
      public boolean commit(long number, Edit edit) {
        return store.apply(number, edit, false);
      }

      @Override
      public Map<UUID, GroupAddress> members() {
        return Map.of();
      }
    };
  }

  /** For a daemon that belongs to a group, and takes no part in it just now. */
  static Consensus none() {
    return new Consensus() {
      @Override
      public boolean leads() {
        return false;
      }

      @Override
      public boolean commit(long number, Edit edit) {
        return false;
      }

      @Override
      public Map<UUID, GroupAddress> members() {
        return Map.of();
      }
    };
  }
}
