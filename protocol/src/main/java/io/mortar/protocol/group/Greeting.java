package io.mortar.protocol.group;

import io.mortar.protocol.api.Daemons;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * What a daemon says of itself.
 *
 * @param node null while its agent has never run
 * @param group null while it is in none
 * @param members the nodes of its group's daemons
 */
public record Greeting(
    @Nullable UUID node,
    @Nullable UUID group,
    Daemons.Role role,
    long revision,
    List<UUID> members) {
  public boolean leads() {
    return role == Daemons.Role.LEADER;
  }
}
