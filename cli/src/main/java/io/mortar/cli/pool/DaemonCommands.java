package io.mortar.cli.pool;

import io.mortar.cli.api.Daemon;
import io.mortar.cli.command.Arguments;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Context;
import io.mortar.cli.command.Option;
import io.mortar.cli.output.Report;
import io.mortar.cli.output.Table;
import io.mortar.protocol.api.Daemons;
import io.mortar.protocol.api.Route;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.rpc.Transport;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Objects;

/** The {@code daemon} commands, about the group that keeps the configuration. */
public final class DaemonCommands {

  private DaemonCommands() {}

  public static List<Command> all() {
    return List.of(
        Command.of(
                "daemon list",
                "Shows the daemons, and which one leads.",
                (context, _) -> show(context, Daemon.of(context).call(Routes.DAEMONS)))
            .example("daemon list"),
        Command.of(
                "daemon add HOST...",
                "Adds the daemons of nodes that were started with --daemon, to make three or five.",
                DaemonCommands::add)
            .with(new Option("--port", "N", "Their group port, if not 24011."))
            .example("daemon add node2 node3"),
        Command.of(
                "daemon remove HOST",
                "Takes a daemon out of the group, also one that is lost.",
                (context, arguments) -> target(context, Routes.REMOVE_DAEMON, arguments))
            .example("daemon remove node3"),
        Command.of(
                "daemon promote HOST",
                "Makes a daemon the leader, as before the old one's restart.",
                (context, arguments) -> target(context, Routes.PROMOTE_DAEMON, arguments))
            .example("daemon promote node2"),
        Command.of(
                "daemon recover",
                "Has this node's daemon go on alone, when most of its group is lost for good.",
                DaemonCommands::recover)
            .example("daemon recover"));
  }

  private static void add(Context context, Arguments arguments) throws IOException {
    var request =
        new Daemons.Add(
            arguments.all("HOST"),
            arguments.number("--port", 1, Transport.PORT_MAX).map(Long::intValue).orElse(null));
    show(context, Daemon.of(context).call(Routes.ADD_DAEMONS, "", request));
  }

  private static void target(
      Context context, Route<Daemons.Target, Daemons.All> route, Arguments arguments)
      throws IOException {
    show(context, Daemon.of(context).call(route, "", new Daemons.Target(arguments.get("HOST"))));
  }

  private static void recover(Context context, Arguments arguments) throws IOException {
    context.confirm(
        "Changes that only the other daemons have are lost, and those daemons must stay off until"
            + " they are added again.");
    Daemons.Recovered recovered = Daemon.of(context).call(Routes.RECOVER_DAEMON);
    List<String> lines = new ArrayList<>(List.of("This daemon goes on alone."));
    lines.addAll(recovered.notes());
    context.print(Report.of("daemonRecover", recovered, lines));
  }

  private static void show(Context context, Daemons.All group) {
    var table = new Table("HOST", "PORT", "ROLE", "REVISION");
    for (Daemons.Member daemon : group.daemons()) {
      table.row(
          daemon.host(),
          Objects.toString(daemon.port(), "-"),
          daemon.role().name().toLowerCase(Locale.ROOT),
          Objects.toString(daemon.revision(), "-"));
    }
    List<String> lines = new ArrayList<>(table.lines(context.output().columns()));
    lines.add(summary(group));
    context.print(Report.of("daemons", group, lines));
  }

  private static String summary(Daemons.All group) {
    if (!group.takesChanges()) {
      return "No leader: changes are refused until most of the daemons reach each other.";
    }
    return group.spare() == 0
        ? "Changes stop if one more daemon is lost."
        : "Changes go on if "
            + group.spare()
            + (group.spare() == 1 ? " daemon is" : " daemons are")
            + " lost.";
  }
}
