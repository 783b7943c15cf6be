package io.mortar.glusterd.volume;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.Cluster;
import io.mortar.glusterd.cluster.Node;
import io.mortar.glusterd.refusal.Refusal;
import java.net.InetAddress;
import java.net.NetworkInterface;
import java.net.SocketException;
import java.net.UnknownHostException;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** Finds the node that a brick's host names. */
public final class Hosts {
  private Hosts() {}

  public static Node nodeOf(Cluster cluster, String host) {
    if (cluster.nodes().isEmpty()) {
      throw Refusal.unavailable(
          "NODE_OFFLINE", "No agent is running.", "Start one with 'mortar up'.");
    }
    List<InetAddress> addresses = resolve(host);
    return cluster.nodes().values().stream()
        .sorted(Comparator.comparing(node -> !node.local()))
        .filter(node -> listensOn(node, addresses))
        .findFirst()
        .orElseThrow(
            () ->
                Refusal.invalid(
                    "UNKNOWN_HOST",
                    addresses.isEmpty()
                        ? "Host " + host + " has no address."
                        : "Host " + host + " is not in 'Peer in Cluster' state.",
                    "Use "
                        + cluster.nodes().values().stream()
                            .map(Node::address)
                            .distinct()
                            .collect(Collectors.joining(" or "))
                        + ", add that node with 'peer probe', or restart the agent with 'mortar"
                        + " down' and 'mortar up --host "
                        + host
                        + "'."));
  }

  /** A loopback address means another machine to each node and client. */
  public static void checkReachableAlike(List<Brick> bricks) {
    if (bricks.stream().map(Brick::nodeId).distinct().count() == 1) {
      return;
    }
    Map<Boolean, List<String>> byKind =
        bricks.stream()
            .map(Brick::host)
            .distinct()
            .collect(
                Collectors.groupingBy(
                    host -> resolve(host).stream().anyMatch(InetAddress::isLoopbackAddress)));
    if (byKind.size() > 1) {
      throw Refusal.invalid(
          "LOOPBACK_HOST",
          "Other nodes cannot reach bricks on "
              + String.join(", ", byKind.getOrDefault(true, List.of()))
              + ".",
          "Name each brick by an address that all nodes can reach.");
    }
  }

  private static boolean listensOn(Node node, List<InetAddress> addresses) {
    if (node.local() && node.listensEverywhere()) {
      return addresses.stream().anyMatch(Hosts::isOwn);
    }
    return !Collections.disjoint(resolve(node.host()), addresses);
  }

  private static boolean isOwn(InetAddress address) {
    try {
      return address.isLoopbackAddress() || NetworkInterface.getByInetAddress(address) != null;
    } catch (SocketException _) {
      return false;
    }
  }

  private static List<InetAddress> resolve(String host) {
    try {
      return List.of(InetAddress.getAllByName(host));
    } catch (UnknownHostException _) {
      return List.of();
    }
  }
}
