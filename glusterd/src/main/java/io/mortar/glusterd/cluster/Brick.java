package io.mortar.glusterd.cluster;

import java.util.UUID;

/**
 * A directory on a node that holds part of a volume.
 *
 * @param number unique in the volume, and given to no other brick but one that replaces it
 * @param host as the administrator typed it
 * @param path as the administrator typed it
 * @param realPath with symlinks resolved, which is how the agent and the clients know it
 * @param set the number of its replica set; it means nothing in a plain distribute volume
 * @param switchedOff it serves nothing, because it is being reset or replaced
 */
public record Brick(
    int number,
    UUID nodeId,
    String host,
    String path,
    String realPath,
    int port,
    int set,
    boolean switchedOff) {
  public Brick(int number, UUID nodeId, String host, String path, String realPath, int port) {
    this(number, nodeId, host, path, realPath, port, 0, false);
  }

  public Brick inSet(int newSet) {
    return new Brick(number, nodeId, host, path, realPath, port, newSet, switchedOff);
  }

  public Brick switchedOff(boolean off) {
    return new Brick(number, nodeId, host, path, realPath, port, set, off);
  }

  /** In another's place, and not yet serving. */
  public Brick replacing(Brick old) {
    return new Brick(old.number, nodeId, host, path, realPath, port, old.set, true);
  }

  public Brick at(UUID node, String newRealPath, int newPort) {
    return new Brick(number, node, host, path, newRealPath, newPort, set, switchedOff);
  }

  public String name() {
    return host + ":" + path;
  }
}
