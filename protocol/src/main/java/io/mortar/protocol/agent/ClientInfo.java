package io.mortar.protocol.agent;

import java.util.List;

/**
 * One client on one brick.
 *
 * @param brick as {@code host:path}
 * @param connections empty while the state of a client that is away is held
 */
public record ClientInfo(
    String brick,
    Holder holder,
    List<Connection> connections,
    long descriptors,
    long locks,
    long leases,
    long blockedFops,
    long upcallsSent,
    long upcallsDropped,
    long ageMillis) {
  /**
   * {@code address} is {@code ip:port}; a relayed connection is another brick acting for the
   * client.
   */
  public record Connection(
      String address, boolean relayed, long bytesRead, long bytesWritten, int opVersion) {}
}
