package io.mortar.protocol.api;

import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * A started volume's bricks, and its latest task if it has one.
 *
 * @param relaying removed bricks that must stay up, since clients still have files open through
 *     them
 */
public record VolumeStatus(
    String name,
    List<Brick> bricks,
    List<TaskStatus> tasks,
    List<String> relaying,
    List<Healer> healers) {
  public VolumeStatus(
      String name, List<Brick> bricks, List<TaskStatus> tasks, List<String> relaying) {
    this(name, bricks, tasks, relaying, List.of());
  }

  /** An agent that heals the volume's replicas; its {@code pid} is 0 when it is offline. */
  public record Healer(String host, UUID nodeId, boolean online, long pid) {}

  /**
   * One brick.
   *
   * @param pid its agent's; 0 when the brick is offline
   * @param problem why it is offline, and the fix
   * @param warnings such as a holder that ignored a recall
   */
  public record Brick(
      String host,
      String path,
      UUID nodeId,
      boolean online,
      int port,
      long pid,
      @Nullable String problem,
      List<String> warnings) {
    public String name() {
      return host + ":" + path;
    }
  }
}
