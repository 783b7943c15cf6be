package io.mortar.cli.pool;

import io.mortar.cli.api.Daemon;
import io.mortar.cli.command.Arguments;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Context;
import io.mortar.cli.command.Failure;
import io.mortar.cli.command.Option;
import io.mortar.cli.output.Element;
import io.mortar.cli.output.Report;
import io.mortar.protocol.api.NodeInfo;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.rpc.Transport;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/** The {@code peer} commands and {@code pool list}. */
public final class PoolCommands {
  private static final String STATE = "Peer in Cluster";
  private static final int STATE_NUMBER = 3;

  private static final int LOCALHOST_ERRNO = 1;
  private static final int KNOWN_PEER_ERRNO = 2;
  private static final int UNKNOWN_PEER_ERRNO = 2;

  private PoolCommands() {}

  public static List<Command> all() {
    return List.of(
        Command.of(
                "peer probe HOST",
                "Adds a node whose agent has the cluster token.",
                PoolCommands::probe)
            .with(new Option("--port", "N", "The agent's port, if not 24007."))
            .example("peer probe node2"),
        Command.of(
                "peer detach HOST [force]",
                "Removes a node that has no bricks.",
                PoolCommands::detach)
            .example("peer detach node2"),
        Command.of("peer status", "Shows the other nodes.", PoolCommands::peers)
            .example("peer status"),
        Command.of("pool list", "Lists all nodes, this one as localhost.", PoolCommands::pool)
            .example("pool list"));
  }

  private static void probe(Context context, Arguments arguments) throws IOException {
    String host = arguments.get("HOST");
    NodeInfo.Probed probed =
        Daemon.of(context)
            .call(
                Routes.PROBE_NODE,
                "",
                new NodeInfo.Probe(
                    host,
                    arguments
                        .number("--port", 1, Transport.PORT_MAX)
                        .map(Long::intValue)
                        .orElse(null)));
    if (probed.added()) {
      context.print(probed(probed, 0, "success"));
    } else if (probed.node().local()) {
      context.print(probed(probed, LOCALHOST_ERRNO, "Probe on localhost not needed"));
    } else {
      context.print(
          probed(
              probed,
              KNOWN_PEER_ERRNO,
              "Host " + host + " port " + probed.node().port() + " already in peer list"));
    }
  }

  private static Report probed(NodeInfo.Probed probed, int errno, String outcome) {
    return new Report(
        probed,
        () -> List.of("peer probe: " + outcome),
        xml -> xml.replace("opErrno", errno).add("output", outcome));
  }

  private static void detach(Context context, Arguments arguments) throws IOException {
    context.confirm(
        "Clients that mounted from "
            + arguments.get("HOST")
            + " hear of no more changes to their volumes until they are remounted from another"
            + " node.");
    var request = new NodeInfo.Detach(arguments.get("HOST"), arguments.has("force"));
    NodeInfo node;
    try {
      node = Daemon.of(context).call(Routes.DETACH_NODE, "", request);
    } catch (Failure failure) {
      throw failure
          .numbered("LOCAL_NODE", LOCALHOST_ERRNO)
          .numbered("NO_SUCH_NODE", UNKNOWN_PEER_ERRNO);
    }
    context.print(
        new Report(
            node, () -> List.of("peer detach: success"), xml -> xml.add("output", "success")));
  }

  private static void peers(Context context, Arguments arguments) throws IOException {
    List<NodeInfo> peers =
        Daemon.of(context).call(Routes.NODES).nodes().stream()
            .filter(node -> !node.local())
            .toList();
    List<String> lines = new ArrayList<>(List.of("Number of Peers: " + peers.size()));
    for (NodeInfo peer : peers) {
      lines.addAll(
          List.of(
              "",
              "Hostname: " + peer.host(),
              "Uuid: " + peer.id(),
              "State: " + STATE + " (" + connection(peer) + ")"));
    }
    context.print(report(peers, lines));
  }

  private static void pool(Context context, Arguments arguments) throws IOException {
    List<NodeInfo> nodes =
        Daemon.of(context).call(Routes.NODES).nodes().stream()
            .sorted(Comparator.comparing(NodeInfo::local))
            .toList();
    String host = "%-" + nodes.stream().mapToInt(node -> name(node).length()).max().orElse(1) + "s";
    List<String> lines =
        new ArrayList<>(List.of("UUID\t\t\t\t\t" + host.formatted("Hostname") + "\tState"));
    nodes.forEach(
        node ->
            lines.add(
                node.id() + "\t" + host.formatted(name(node)) + "\t" + connection(node) + " "));
    context.print(report(nodes, lines));
  }

  private static Report report(List<NodeInfo> nodes, List<String> lines) {
    return new Report(
        new NodeInfo.All(nodes),
        () -> lines,
        xml -> {
          Element all = xml.open("peerStatus");
          for (NodeInfo node : nodes) {
            Element peer = all.open("peer").add("uuid", node.id()).add("hostname", name(node));
            if (!node.local()) {
              peer.open("hostnames").add("hostname", node.host());
            }
            peer.add("connected", node.connected() ? 1 : 0);
            if (!node.local()) {
              peer.add("state", STATE_NUMBER).add("stateStr", STATE);
            }
          }
        });
  }

  private static String name(NodeInfo node) {
    return node.local() ? "localhost" : node.host();
  }

  private static String connection(NodeInfo node) {
    return node.connected() ? "Connected" : "Disconnected";
  }
}
