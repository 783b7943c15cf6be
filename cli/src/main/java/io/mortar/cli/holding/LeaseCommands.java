package io.mortar.cli.holding;

import io.mortar.cli.api.Daemon;
import io.mortar.cli.command.Arguments;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Context;
import io.mortar.cli.output.Report;
import io.mortar.cli.output.Table;
import io.mortar.cli.output.Units;
import io.mortar.protocol.agent.LeaseInfo;
import io.mortar.protocol.api.Holdings;
import io.mortar.protocol.api.Route;
import io.mortar.protocol.api.Routes;
import java.io.IOException;
import java.util.List;

/** {@code volume lease}. */
public final class LeaseCommands {
  private LeaseCommands() {}

  public static List<Command> all() {
    return List.of(
        Command.of(
                "volume lease VOL list [PATH]",
                "Lists leases, their pending recalls and the requests that wait.",
                LeaseCommands::list)
            .example("volume lease media list")
            .with(Listings.LIMIT, Listings.AFTER),
        Command.of(
                "volume lease VOL recall [PATH]",
                "Asks holders to return their leases.",
                (context, arguments) -> end(context, arguments, Routes.RECALL_LEASES, "recalled"))
            .example("volume lease media recall /report.txt")
            .with(Listings.CLIENT),
        Command.of(
                "volume lease VOL revoke [PATH]",
                "Takes leases away at once.",
                LeaseCommands::revoke)
            .example("volume lease media revoke /report.txt")
            .with(Listings.CLIENT));
  }

  private static void list(Context context, Arguments arguments) throws IOException {
    Holdings.Leases leases =
        Daemon.of(context).call(Routes.LEASES, arguments.get("VOL"), Listings.query(arguments));
    var table = new Table("PATH", "TYPE", "HOST", "PID", "AGE", "RECALL", "CLIENT", "BRICK");
    for (LeaseInfo lease : leases.rows()) {
      Long left = lease.recallLeftMillis();
      table.row(
          Listings.file(lease.path(), lease.file()),
          lease.type(),
          lease.holder().host(),
          lease.holder().pid(),
          Units.age(lease.ageMillis()),
          left == null ? "" : Units.age(left) + "-left",
          lease.holder().client(),
          lease.brick());
      lease
          .blocked()
          .forEach(
              it ->
                  table.aside(
                      "blocks "
                          + it.fop()
                          + " by "
                          + Listings.who(it.holder())
                          + " for "
                          + Units.age(it.ageMillis())));
    }
    context.print(
        Report.of("volLeases", leases, table.linesOr("No leases.", context.output().columns())));
    Listings.remarkOnGaps(
        context, leases.rows().size(), leases.total(), leases.next(), leases.offline());
  }

  private static void revoke(Context context, Arguments arguments) throws IOException {
    context.confirm(
        "Revoking the leases "
            + Listings.scope(arguments)
            + " can lose writes that their holders have cached.");
    end(context, arguments, Routes.REVOKE_LEASES, "revoked");
  }

  private static void end(
      Context context,
      Arguments arguments,
      Route<Holdings.EndLeases, Holdings.Ended> route,
      String outcome)
      throws IOException {
    var request =
        new Holdings.EndLeases(
            arguments.find("PATH").orElse(null),
            arguments.find(Listings.CLIENT.name()).orElse(null));
    Holdings.Ended ended = Daemon.of(context).call(route, arguments.get("VOL"), request);
    String done = Units.count(ended.leases(), "lease") + " " + outcome;
    Listings.checkReachedAll(ended.offline(), done, "Repeat this when it is back.");
    context.print(Report.of("volLeases", ended, List.of("volume lease: success: " + done)));
  }
}
