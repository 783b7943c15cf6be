package io.mortar.protocol.api;

import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** A node of the pool. {@code local} marks the daemon's own, which gluster calls localhost. */
public record NodeInfo(UUID id, String host, int port, boolean local, boolean connected) {
  public record All(List<NodeInfo> nodes) {}

  /** {@code port} is the agent's; null means 24007. */
  public record Probe(String host, @Nullable Integer port) {}

  /** {@code added} is false if the node was in the pool already. */
  public record Probed(NodeInfo node, boolean added) {}

  /** {@code host} may be the node's id. {@code force} detaches one that is away or still relays. */
  public record Detach(String host, boolean force) {}
}
