package io.mortar.protocol.api;

import java.util.List;
import java.util.UUID;

/** A node of the pool. {@code local} marks the daemon's own, which gluster calls localhost. */
public record NodeInfo(UUID id, String host, int port, boolean local, boolean connected) {
  public record All(List<NodeInfo> nodes) {}
}
