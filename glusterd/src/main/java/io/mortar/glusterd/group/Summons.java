package io.mortar.glusterd.group;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Json;
import io.mortar.protocol.group.GroupAddress;
import java.util.List;
import java.util.UUID;

/**
 * A leader's order to join its group, or to leave it.
 *
 * @param revision one that the leader has just made. A daemon that has a later one knows better
 * @param members those whom a daemon that joins must be able to reach
 */
record Summons(UUID group, UUID node, long revision, List<GroupAddress> members) {
  Bytes encode() {
    return Bytes.wrap(Json.write(this));
  }

  static Summons decode(Bytes json) {
    return Json.read(json.array(), Summons.class);
  }
}
