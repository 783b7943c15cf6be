package io.mortar.cli.volume;

import io.mortar.cli.command.Arguments;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Context;
import io.mortar.cli.command.Option;
import io.mortar.cli.node.Daemon;
import io.mortar.cli.output.Element;
import io.mortar.cli.output.Report;
import io.mortar.protocol.api.NodeInfo;
import io.mortar.protocol.api.Routes;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** The {@code peer} commands and {@code pool list}. */
public final class PoolCommands {
  private static final String STATE = "Peer in Cluster";
  private static final int STATE_NUMBER = 3;
  private static final int PORT_MAX = 65_535;

  private PoolCommands() {}

  public static List<Command> all() {
    return List.of(
        Command.of(
                "peer probe HOST",
                "Adds a node whose agent has the cluster token.",
                PoolCommands::probe)
            .with(new Option("--port", "N", "The agent's port, if not 24007.")),
        Command.of(
            "peer detach HOST [force]", "Removes a node that has no bricks.", PoolCommands::detach),
        Command.of("peer status", "Shows the other nodes.", PoolCommands::peers),
        Command.of("pool list", "Lists all nodes, this one as localhost.", PoolCommands::pool));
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
                    arguments.number("--port", 1, PORT_MAX).map(Long::intValue).orElse(null)));
    String remark =
        probed.added()
            ? ""
            : probed.node().local()
                ? "Probe on localhost not needed"
                : "Host " + host + " port " + probed.node().port() + " already in peer list";
    context.print(
        new Report(
            probed,
            () -> List.of("peer probe: " + (remark.isEmpty() ? "success" : remark)),
            xml -> xml.add("output", remark)));
  }

  private static void detach(Context context, Arguments arguments) throws IOException {
    context.confirm(
        "Clients that mounted from "
            + arguments.get("HOST")
            + " hear of no more changes to their volumes until they are remounted from another"
            + " node.");
    NodeInfo node =
        Daemon.of(context)
            .call(
                Routes.DETACH_NODE,
                "",
                new NodeInfo.Detach(arguments.get("HOST"), arguments.has("force")));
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
    List<NodeInfo> nodes = Daemon.of(context).call(Routes.NODES).nodes();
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
