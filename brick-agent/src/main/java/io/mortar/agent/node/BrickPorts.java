package io.mortar.agent.node;

import io.mortar.protocol.agent.AgentRefusal;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Picks bricks' ports below the ephemeral range, so that no outgoing connection holds one at a
 * restart.
 */
final class BrickPorts {
  private static final int FIRST = 24100;
  private static final int LAST = 24999;

  private BrickPorts() {}

  /** At random, since other state directories on this machine may have ports of stopped volumes. */
  static List<Integer> pick(String host, int count, Set<Integer> taken) {
    List<Integer> candidates =
        IntStream.rangeClosed(FIRST, LAST).boxed().collect(Collectors.toCollection(ArrayList::new));
    Collections.shuffle(candidates);
    List<Integer> ports =
        candidates.stream()
            .filter(port -> !taken.contains(port) && isFree(host, port))
            .limit(count)
            .toList();
    if (ports.size() < count) {
      throw new AgentRefusal(
          "Too few of the ports "
              + FIRST
              + " to "
              + LAST
              + " are free for "
              + count
              + " more bricks. Delete a volume, or use another node.");
    }
    return ports;
  }

  private static boolean isFree(String host, int port) {
    try (var _ = new ServerSocket(port, 1, InetAddress.getByName(host))) {
      return true;
    } catch (IOException _) {
      return false;
    }
  }
}
