package io.mortar.glusterd.cluster;

import java.util.UUID;

/**
 * A directory on a node that holds part of a volume.
 *
 * @param number unique in the volume, and never given to another brick
 * @param host as the administrator typed it
 * @param path as the administrator typed it
 * @param realPath with symlinks resolved, which is how the agent and the clients know it
 */
public record Brick(int number, UUID nodeId, String host, String path, String realPath, int port) {
  public String name() {
    return host + ":" + path;
  }
}
