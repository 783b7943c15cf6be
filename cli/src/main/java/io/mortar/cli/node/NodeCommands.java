package io.mortar.cli.node;

import io.mortar.cli.api.Endpoint;
import io.mortar.cli.api.Remote;
import io.mortar.cli.command.Arguments;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Context;
import io.mortar.cli.command.Failure;
import io.mortar.cli.command.Option;
import io.mortar.cli.output.Report;
import io.mortar.protocol.rpc.Transport;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;

/** {@code up} and {@code down}. */
public final class NodeCommands {

  private NodeCommands() {}

  public static List<Command> all() {
    return List.of(
        Command.of(
                "up",
                "Starts whichever of the daemon and the local agent is not running.",
                NodeCommands::up)
            .example("up", "up --host 10.0.0.5")
            .with(
                new Option(
                    "--host",
                    "ADDRESS",
                    "The address of this node's bricks and volfiles; at first 127.0.0.1."),
                new Option(
                    "--join",
                    "FILE",
                    "Runs only an agent, for the cluster whose cluster.token this is a copy of."),
                Option.flag(
                    "--daemon", "On a node that joins, runs a daemon too, for 'daemon add'."),
                new Option(
                    "--group-port",
                    "N",
                    "The port for a group's daemons; at first 24011, and 0 is any."),
                new Option(
                    "--volfile-port", "N", "The agent's port; at first 24007, and 0 is any."),
                new Option(
                    "--api-host", "ADDRESS", "The address of the REST API; at first 127.0.0.1."),
                new Option(
                    "--api-port", "N", "The port of the REST API; at first 24010, and 0 is any.")),
        Command.of("down", "Stops the daemon and the local agent.", NodeCommands::down)
            .example("down"));
  }

  private static void up(Context context, Arguments arguments)
      throws IOException, InterruptedException {
    Remote.refuse(context);
    List<LocalNode.Running> running =
        new LocalNode(context.state())
            .up(
                listen(arguments, "--host", "--volfile-port"),
                listen(arguments, "--api-host", "--api-port"),
                new LocalNode.Part(
                    arguments.find("--join").map(Path::of).orElse(null),
                    arguments.has("--daemon"),
                    arguments
                        .number("--group-port", 0, Transport.PORT_MAX)
                        .map(Long::intValue)
                        .orElse(null)));
    context.print(
        Report.of(
            "up",
            Map.of("processes", running),
            running.stream().map(NodeCommands::describe).toList()));
  }

  private static void down(Context context, Arguments arguments)
      throws IOException, InterruptedException {
    Remote.refuse(context);
    List<LocalNode.Stopped> stopped = new LocalNode(context.state()).down();
    List<String> lines =
        stopped.stream()
            .map(it -> it.name() + (it.pid() == null ? ": not running" : ": stopped"))
            .toList();
    context.print(Report.of("down", Map.of("processes", stopped), lines));
  }

  private static String describe(LocalNode.Running it) {
    return it.name()
        + (it.started() ? ": started on " : ": already running on ")
        + new Endpoint(it.host(), it.port(), it.pid()).address()
        + " (pid "
        + it.pid()
        + ")";
  }

  private static Listen listen(Arguments arguments, String host, String port) {
    if (arguments.find(host).filter(String::isBlank).isPresent()) {
      throw Failure.usage(host + " needs an address or a host name.");
    }
    return new Listen(
        arguments.find(host).orElse(null),
        arguments.number(port, 0, Transport.PORT_MAX).map(Long::intValue).orElse(null));
  }
}
