package io.mortar.glusterd.cluster;

import io.mortar.protocol.api.NodeInfo;
import java.net.InetAddress;
import java.util.UUID;

/**
 * A machine with an agent. {@code local} marks the one that shares the daemon's state directory.
 */
public record Node(UUID id, String host, int port, boolean local) {
  public boolean listensEverywhere() {
    return host.equals("0.0.0.0") || host.equals("::");
  }

  public NodeInfo info(boolean connected) {
    return new NodeInfo(id, host, port, Actor.isOn(this), connected);
  }

  /** Where the daemon reaches the agent and its bricks. */
  public String address() {
    return listensEverywhere() ? InetAddress.getLoopbackAddress().getHostAddress() : host;
  }
}
