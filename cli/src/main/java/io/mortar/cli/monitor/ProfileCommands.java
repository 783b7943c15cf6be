package io.mortar.cli.monitor;

import io.mortar.cli.api.Daemon;
import io.mortar.cli.command.Arguments;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Context;
import io.mortar.protocol.api.Monitoring;
import io.mortar.protocol.api.None;
import io.mortar.protocol.api.Route;
import io.mortar.protocol.api.Routes;
import java.io.IOException;
import java.util.List;

/** {@code volume profile}. */
public final class ProfileCommands {
  private ProfileCommands() {}

  public static List<Command> all() {
    return List.of(
        command(
                "start",
                "Starts a profile of each brick's fops.",
                (context, arguments) ->
                    context.print(
                        ProfileReports.started(call(context, arguments, Routes.START_PROFILE))))
            .example("volume profile media start"),
        command(
                "stop",
                "Stops the profile.",
                (context, arguments) ->
                    context.print(
                        ProfileReports.stopped(call(context, arguments, Routes.STOP_PROFILE))))
            .example("volume profile media stop"),
        command(
                "info [incremental] [peek]",
                "Shows fops since the start and in this interval, and unless peek begins the next.",
                ProfileCommands::info)
            .example("volume profile media info", "volume profile media info incremental peek"),
        command(
                "info cumulative",
                "Shows only the fops since the start.",
                (context, arguments) ->
                    context.print(
                        ProfileReports.info(read(context, arguments, Routes.PROFILE), true, false)))
            .example("volume profile media info cumulative"),
        command(
                "info clear",
                "Begins the profile anew.",
                (context, arguments) ->
                    context.print(
                        ProfileReports.cleared(read(context, arguments, Routes.CLEAR_PROFILE))))
            .example("volume profile media info clear"));
  }

  private static Command command(String words, String summary, Command.Action action) {
    return Command.of("volume profile VOL " + words, summary, action).failingAs("");
  }

  private static void info(Context context, Arguments arguments) throws IOException {
    Monitoring.Profile profile =
        read(
            context,
            arguments,
            arguments.has("peek") ? Routes.PROFILE : Routes.NEXT_PROFILE_INTERVAL);
    context.print(ProfileReports.info(profile, !arguments.has("incremental"), true));
  }

  private static Monitoring.Profile read(
      Context context, Arguments arguments, Route<None, Monitoring.Profile> route)
      throws IOException {
    Monitoring.Profile profile = call(context, arguments, route);
    profile.offline().forEach(brick -> context.output().remark("Brick " + brick + " is offline."));
    return profile;
  }

  private static <R> R call(Context context, Arguments arguments, Route<None, R> route)
      throws IOException {
    return Daemon.of(context).call(route, arguments.get("VOL"));
  }
}
