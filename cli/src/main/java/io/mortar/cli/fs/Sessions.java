package io.mortar.cli.fs;

import io.mortar.cli.api.Addresses;
import io.mortar.cli.api.Endpoint;
import io.mortar.cli.api.Remote;
import io.mortar.cli.command.Arguments;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Context;
import io.mortar.cli.command.Failure;
import io.mortar.cli.command.Option;
import io.mortar.cli.output.Report;
import io.mortar.client.Volume;
import java.io.IOException;
import java.net.URI;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The named sessions of one shell or script. */
final class Sessions implements AutoCloseable {

  private final Map<String, Session> byName = new HashMap<>();

  static Sessions of(Context context) {
    return context.resource(Sessions.class, Sessions::new);
  }

  static List<Command> commands() {
    return List.of(
        Command.of(
                "fs connect SESSION VOL",
                "Starts a client that lasts as long as the shell or script.",
                Sessions::connect)
            .with(
                new Option(
                    "--volfile-server",
                    "HOST[:PORT]",
                    "Where to ask for the volume; by default this node."),
                new Option(
                    "--holder",
                    "NAME",
                    "Have the lock owner and lease id of other sessions with this NAME, as in a"
                        + " failover."))
            .example("fs connect alice media"),
        Command.of(
                "fs disconnect SESSION",
                "Ends a client, and with it its locks and leases.",
                Sessions::disconnect)
            .example("fs disconnect alice"));
  }

  List<String> names() {
    return byName.keySet().stream().sorted().toList();
  }

  Optional<Session> find(String name) {
    return Optional.ofNullable(byName.get(name));
  }

  Session require(String name) {
    return find(name)
        .orElseThrow(
            () ->
                new Failure(
                    "There is no session "
                        + name
                        + "; start it with 'fs connect "
                        + name
                        + " VOL' in the same shell or script."));
  }

  /** A client of a volume of this node, which the caller closes. */
  static Session local(Context context, String volume, Optional<String> holder) throws IOException {
    Optional<Remote> elsewhere = Remote.of(context);
    if (elsewhere.isPresent()) {
      return remote(elsewhere.get().host(), volume, holder);
    }
    // The port in a dead agent's file may be another cluster's by now.
    Endpoint agent =
        Endpoint.read(context.state().agentEndpoint())
            .filter(endpoint -> ProcessHandle.of(endpoint.pid()).isPresent())
            .orElseThrow(
                () ->
                    new Failure(
                        "No agent runs for "
                            + context.state().root()
                            + "; start it with 'mortar up'."))
            .reachable();
    return new Session(agent.host(), agent.port(), volume, holder);
  }

  @Override
  public void close() {
    byName.values().forEach(Session::close);
  }

  private static void connect(Context context, Arguments arguments) throws IOException {
    record Connected(String session, String volume, String client) {}
    String name = arguments.get("SESSION");
    String volume = arguments.get("VOL");
    if (of(context).find(name).isPresent()) {
      throw new Failure("Session " + name + " exists; disconnect it, or choose another name.");
    }
    Optional<String> holder = arguments.find("--holder");
    Session session =
        arguments.has("--volfile-server")
            ? remote(arguments.get("--volfile-server"), volume, holder)
            : local(context, volume, holder);
    of(context).byName.put(name, session);
    String client = session.volume().clientId();
    context.print(
        Report.of(
            "fsConnect",
            new Connected(name, volume, client),
            List.of(name + " is client " + client + " of " + volume)));
  }

  private static void disconnect(Context context, Arguments arguments) {
    String name = arguments.get("SESSION");
    of(context).require(name).close();
    of(context).byName.remove(name);
    context.print(Report.message(name + " disconnected"));
  }

  private static Session remote(String server, String volume, Optional<String> holder)
      throws IOException {
    URI address =
        Addresses.parse(server)
            .filter(parsed -> parsed.getScheme() == null && parsed.getPath().isEmpty())
            .orElseThrow(
                () ->
                    Failure.usage(
                        "--volfile-server takes HOST or HOST:PORT, not '" + server + "'."));
    int port = address.getPort() < 0 ? Volume.DEFAULT_PORT : address.getPort();
    return new Session(address.getHost(), port, volume, holder);
  }
}
