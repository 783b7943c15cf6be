package io.mortar.protocol.api;

import java.util.List;
import java.util.UUID;

/**
 * The daemon's store as one document. It holds the cluster token, so it is a secret.
 *
 * @param formatVersion {@link #FORMAT}; every later release reads the earlier ones
 * @param history oldest first
 */
public record Backup(
    int formatVersion,
    long timeMillis,
    long revision,
    String clusterToken,
    List<Node> nodes,
    List<Volume> volumes,
    List<History.Entry> history) {
  public static final int FORMAT = 2;
  public static final int BYTES_MAX = 64 << 20;

  /** {@code local} marks the daemon's own. */
  public record Node(UUID id, String host, int port, boolean local) {}

  /** Format 1 has no replicas, and no counts. */
  public record Volume(
      String name,
      UUID id,
      VolumeInfo.State state,
      int replicaCount,
      int arbiterCount,
      List<Brick> bricks,
      int nextBrickNumber,
      List<Options.Setting> options,
      List<String> evictedClients) {}

  public record Brick(
      int number,
      UUID nodeId,
      String host,
      String path,
      String realPath,
      int port,
      int set,
      boolean switchedOff) {}

  /** With {@code force}, nodes that cannot be asked for their newer state are passed over. */
  public record Restore(Backup backup, boolean dryRun, boolean force) {}

  /**
   * What a restore did, or would do.
   *
   * @param notes where the result differs from the backup, and why
   * @param restartNeeded only the cluster token was restored: restart the daemon and its agent, and
   *     restore again
   */
  public record Restored(List<String> changes, List<String> notes, boolean restartNeeded) {}
}
