package io.mortar.protocol.agent;

import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * An agent's applied revision, and each of its bricks in a started volume; a removed one too, while
 * it relays.
 */
public record AgentStatus(UUID nodeId, long pid, long revision, List<Brick> bricks) {
  /**
   * One brick.
   *
   * @param problem why it is offline, and the fix; null when it serves
   * @param warnings what an administrator should see, such as a holder that ignored a recall
   */
  public record Brick(
      String volume,
      String subvolume,
      String path,
      int port,
      @Nullable String problem,
      List<String> warnings) {
    public boolean online() {
      return problem == null;
    }
  }

  public boolean serves(String subvolume) {
    return bricks.stream().anyMatch(brick -> brick.online() && brick.subvolume().equals(subvolume));
  }
}
