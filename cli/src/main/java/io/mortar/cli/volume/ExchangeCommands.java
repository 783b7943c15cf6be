package io.mortar.cli.volume;

import io.mortar.cli.api.Daemon;
import io.mortar.cli.command.Arguments;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Context;
import io.mortar.cli.output.Report;
import io.mortar.protocol.api.Route;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.api.VolumeInfo;
import io.mortar.protocol.api.Volumes;
import java.io.IOException;
import java.util.List;

/** Gives a replica a new disk, in its old place or in another. */
public final class ExchangeCommands {
  private ExchangeCommands() {}

  public static List<Command> all() {
    return List.of(
        Command.of(
                "volume reset-brick VOL BRICK start",
                "Switches a replica off, so that its disk can be changed.",
                ExchangeCommands::startReset)
            .example("volume reset-brick media node2:/srv/b1 start"),
        Command.of(
                "volume reset-brick VOL BRICK NEW-BRICK commit [force]",
                "Switches it on again to be healed; force if its directory is still the old one.",
                ExchangeCommands::commitReset)
            .example("volume reset-brick media node2:/srv/b1 node2:/srv/b1 commit"),
        Command.of(
                "volume replace-brick VOL BRICK NEW-BRICK commit force",
                "Puts an empty brick in a replica's place, to be healed from the others.",
                ExchangeCommands::replace)
            .example("volume replace-brick media node2:/srv/b1 node4:/srv/b1 commit force"));
  }

  private static void startReset(Context context, Arguments arguments) throws IOException {
    var request = new Volumes.ResetBrick(arguments.get("BRICK"));
    report(
        context,
        "reset-brick",
        "start",
        Daemon.of(context)
            .patiently()
            .call(Routes.START_RESET_BRICK, arguments.get("VOL"), request));
  }

  private static void commitReset(Context context, Arguments arguments) throws IOException {
    String step = arguments.has("force") ? "commit force" : "commit";
    report(context, "reset-brick", step, exchange(context, Routes.COMMIT_RESET_BRICK, arguments));
  }

  private static void replace(Context context, Arguments arguments) throws IOException {
    report(
        context,
        "replace-brick",
        "commit force",
        exchange(context, Routes.REPLACE_BRICK, arguments));
  }

  private static VolumeInfo exchange(
      Context context, Route<Volumes.ExchangeBrick, VolumeInfo> route, Arguments arguments)
      throws IOException {
    var request =
        new Volumes.ExchangeBrick(
            arguments.get("BRICK"), arguments.get("NEW-BRICK"), arguments.has("force"));
    return Daemon.of(context).patiently().call(route, arguments.get("VOL"), request);
  }

  private static void report(Context context, String command, String step, VolumeInfo volume) {
    String line =
        "volume " + command + ": success: " + command + " " + step + " operation successful";
    context.print(new Report(volume, () -> List.of(line), _ -> {}));
  }
}
