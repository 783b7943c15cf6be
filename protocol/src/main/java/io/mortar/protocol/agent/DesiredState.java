package io.mortar.protocol.agent;

import java.util.List;
import java.util.UUID;

/** All that an agent must serve. It applies a state only if {@code revision} is not behind. */
public record DesiredState(long revision, List<Volume> volumes) {
  public static final DesiredState EMPTY = new DesiredState(0, List.of());

  /**
   * One volume.
   *
   * @param bricks those of every node, since a brick must reach the others
   * @param fencedClients evicted clients, which no brick lets back in
   * @param sealedBricks subvolumes about to be removed, which take no more files from clients or
   *     moves
   */
  public record Volume(
      String name,
      UUID id,
      boolean started,
      String clientVolfile,
      List<Brick> bricks,
      List<String> fencedClients,
      List<String> sealedBricks,
      Pace pace) {}

  /** How a volume's files may move just now. A limit of 0 is none. */
  public record Pace(boolean taskRunning, long bytesPerSecond) {}

  /**
   * One brick.
   *
   * @param subvolume its name in the client volfile, as in {@code media-client-3}; never reused
   * @param linkName the child of distribute that leads to it, which link files name
   */
  public record Brick(
      String subvolume,
      String linkName,
      UUID nodeId,
      String host,
      String path,
      int port,
      String volfile) {}
}
