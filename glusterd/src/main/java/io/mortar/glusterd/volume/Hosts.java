package io.mortar.glusterd.volume;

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
import java.util.stream.Collectors;

/** Finds the node that a brick's host names. */
final class Hosts {
  private Hosts() {}

  static Node nodeOf(Cluster cluster, String host) {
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
                        : "No agent listens on " + host + ".",
                    "Use "
                        + cluster.nodes().values().stream()
                            .map(Node::address)
                            .distinct()
                            .collect(Collectors.joining(" or "))
                        + ", or restart the agent with 'mortar down' and 'mortar up --host "
                        + host
                        + "'."));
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
