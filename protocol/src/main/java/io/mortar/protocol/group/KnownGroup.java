package io.mortar.protocol.group;

import io.mortar.protocol.Json;
import io.mortar.protocol.StateFiles;
import java.io.IOException;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** The group as the agent of a state directory last heard of it. */
public record KnownGroup(@Nullable UUID node, List<GroupAddress> daemons) {
  /** The part of the agent's state that is needed. */
  private record Stored(@Nullable UUID nodeId, @Nullable Desired desired) {}

  private record Desired(@Nullable List<GroupAddress> daemons) {}

  /** Has no daemons if there is no group, or no agent that can be read. */
  public static KnownGroup of(StateFiles files) {
    try {
      Stored stored =
          Json.MAPPER.readValue(
              files.agentDirectory().resolve("state.json").toFile(), Stored.class);
      Desired desired = stored.desired();
      List<GroupAddress> daemons = desired == null ? null : desired.daemons();
      return new KnownGroup(stored.nodeId(), daemons == null ? List.of() : daemons);
    } catch (IOException _) {
      return new KnownGroup(null, List.of());
    }
  }
}
