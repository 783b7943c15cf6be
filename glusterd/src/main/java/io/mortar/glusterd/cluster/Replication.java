package io.mortar.glusterd.cluster;

/**
 * How many bricks hold each file.
 *
 * @param replicas the bricks in a set, its arbiter included; 1 for a plain distribute volume
 * @param arbiters 1 if the last brick of each set holds no data, else 0
 */
public record Replication(int replicas, int arbiters) {
  public static final Replication NONE = new Replication(1, 0);

  /** As on the command line. */
  @Override
  public String toString() {
    return "replica " + replicas + (arbiters > 0 ? " arbiter " + arbiters : "");
  }
}
