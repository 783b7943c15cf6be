package io.mortar.cli.holding;

import io.mortar.cli.api.Daemon;
import io.mortar.cli.command.Arguments;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Context;
import io.mortar.cli.command.Failure;
import io.mortar.cli.output.Report;
import io.mortar.cli.output.Table;
import io.mortar.cli.output.Units;
import io.mortar.protocol.agent.ClientInfo;
import io.mortar.protocol.agent.Holder;
import io.mortar.protocol.api.Holdings;
import io.mortar.protocol.api.Routes;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import java.util.stream.Collectors;

/** {@code volume client} and {@code volume statedump}. */
public final class ClientCommands {
  private ClientCommands() {}

  public static List<Command> all() {
    return List.of(
        Command.of(
                "volume client VOL list [UUID]",
                "Lists clients and what they hold; for one client, brick by brick.",
                ClientCommands::list)
            .example("volume client media list"),
        Command.of(
                "volume client VOL evict UUID",
                "Cuts a client off and frees all that it holds.",
                ClientCommands::evict)
            .example("volume client media evict 0b5f6a3e-8c1d-4e7a-9f24-6d3b1c9e5a70"),
        Command.of(
                "volume statedump VOL [SECTION...]",
                "Has each brick write all of its state to a file.",
                ClientCommands::statedump)
            .example("volume statedump media"));
  }

  private static void list(Context context, Arguments arguments) throws IOException {
    Holdings.Clients all =
        Daemon.of(context).call(Routes.CLIENTS, arguments.get("VOL"), Holdings.Page.ALL);
    Optional<String> wanted = arguments.find("UUID");
    List<ClientInfo> rows =
        all.rows().stream()
            .filter(row -> wanted.isEmpty() || wanted.get().equals(row.holder().client()))
            .toList();
    if (rows.isEmpty() && wanted.isPresent()) {
      throw new Failure("NO_SUCH_CLIENT", "No online brick knows the client " + wanted.get() + ".");
    }
    Function<ClientInfo, String> key =
        wanted.isPresent() ? ClientInfo::brick : row -> row.holder().client();
    var table =
        new Table(
            wanted.isPresent() ? "BRICK" : "CLIENT",
            "HOST",
            "PID",
            "AGE",
            "CONNECTIONS",
            "FDS",
            "LOCKS",
            "LEASES",
            "BLOCKED",
            "UPCALLS",
            "DROPPED");
    rows.stream()
        .collect(Collectors.groupingBy(key, TreeMap::new, Collectors.toList()))
        .forEach(
            (name, parts) -> {
              Holder holder = parts.getFirst().holder();
              table.row(
                  name,
                  holder.host(),
                  holder.pid(),
                  Units.age(parts.stream().mapToLong(ClientInfo::ageMillis).max().orElse(0)),
                  sum(parts, part -> part.connections().size()),
                  sum(parts, ClientInfo::descriptors),
                  sum(parts, ClientInfo::locks),
                  sum(parts, ClientInfo::leases),
                  sum(parts, ClientInfo::blockedFops),
                  sum(parts, ClientInfo::upcallsSent),
                  sum(parts, ClientInfo::upcallsDropped));
            });
    context.print(
        Report.of(
            "volClients",
            new Holdings.Clients(rows, all.offline(), null),
            table.linesOr("No clients.", context.output().columns())));
    Listings.remarkOnOffline(context, all.offline());
  }

  private static long sum(List<ClientInfo> parts, ToLongFunction<ClientInfo> count) {
    return parts.stream().mapToLong(count).sum();
  }

  private static void evict(Context context, Arguments arguments) throws IOException {
    context.confirm(
        "Evicting client "
            + arguments.get("UUID")
            + " ends its locks, leases and open files, and loses writes that it has cached.");
    Holdings.Evicted evicted =
        Daemon.of(context)
            .call(Routes.EVICT, arguments.get("VOL"), new Holdings.Evict(arguments.get("UUID")));
    String done = evicted.client() + " evicted from " + Units.count(evicted.bricks(), "brick");
    Listings.checkReachedAll(evicted.offline(), done, "That shuts the client out when it is back.");
    context.print(Report.of("volClients", evicted, List.of("volume client: success: " + done)));
  }

  private static void statedump(Context context, Arguments arguments) throws IOException {
    List<String> sections =
        List.of("all", "mem", "iobuf", "callpool", "priv", "fd", "inode", "history");
    for (String section : arguments.all("SECTION")) {
      if (!sections.contains(section)) {
        throw Failure.usage(
            "Only bricks are dumped, and '"
                + section
                + "' is none of "
                + String.join(", ", sections)
                + ".");
      }
    }
    Holdings.Dumped dumped = Daemon.of(context).call(Routes.STATEDUMP, arguments.get("VOL"));
    Report done =
        Report.operation(
            dumped,
            List.of("volume statedump: success"),
            "volStatedump",
            "Volume statedump successful");
    context.print(
        new Report(
            dumped, done.text(), done.xml().andThen(xml -> xml.add("file", dumped.files()))));
    dumped.files().forEach(file -> context.output().remark("Wrote " + file));
    Listings.remarkOnOffline(context, dumped.offline());
  }
}
