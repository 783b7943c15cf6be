package io.mortar.cli.task;

import io.mortar.cli.api.Daemon;
import io.mortar.cli.command.Arguments;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Context;
import io.mortar.cli.output.Report;
import io.mortar.cli.output.Units;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.api.Tasks;
import java.io.IOException;
import java.util.List;

/** {@code volume migrate}. */
public final class MigrateCommand {
  private MigrateCommand() {}

  public static List<Command> all() {
    return List.of(
        Command.of(
                "volume migrate VOL PATH BRICK",
                "Moves one file to a brick, with its locks and leases.",
                MigrateCommand::migrate)
            .example("volume migrate media /ledger.db node2:/srv/b2"));
  }

  private static void migrate(Context context, Arguments arguments) throws IOException {
    var request = new Tasks.Migrate(arguments.get("PATH"), arguments.get("BRICK"));
    Tasks.Migrated file =
        Daemon.of(context).patiently().call(Routes.MIGRATE, arguments.get("VOL"), request);
    String outcome =
        file.moved()
            ? " moved from "
                + file.source()
                + " to "
                + file.target()
                + " ("
                + Units.size(file.bytes())
                + ")"
            : " is on " + file.target() + " already";
    context.print(
        Report.of(
            "volMigrate", file, List.of("volume migrate: success: " + file.path() + outcome)));
  }
}
