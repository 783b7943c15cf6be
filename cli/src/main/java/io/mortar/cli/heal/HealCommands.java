package io.mortar.cli.heal;

import io.mortar.cli.api.Daemon;
import io.mortar.cli.command.Arguments;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Context;
import io.mortar.cli.command.Failure;
import io.mortar.cli.output.Report;
import io.mortar.protocol.api.Heals;
import io.mortar.protocol.api.Options;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.api.VolumeInfo;
import io.mortar.protocol.fop.Errno;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** {@code volume heal}. */
public final class HealCommands {
  private static final String EITHER_TYPE = "replicate/disperse";

  private HealCommands() {}

  public static List<Command> all() {
    return Stream.of(
            Command.of(
                    "volume heal VOL [full]",
                    "Heals now what the index lists; with full, compares every directory.",
                    HealCommands::launch)
                .example("volume heal media", "volume heal media full"),
            Command.of(
                    "volume heal VOL enable|disable",
                    "Turns self-heal on or off.",
                    HealCommands::turn)
                .example("volume heal media disable"),
            Command.of(
                    "volume heal VOL info [summary|split-brain]",
                    "Lists the files that wait for heal.",
                    HealCommands::info)
                .example("volume heal media info summary"),
            Command.of(
                    "volume heal VOL split-brain source-brick BRICK [PATH]",
                    "Ends a file's split brain, or all in the brick's set, with that brick's copy.",
                    (context, arguments) -> resolve(context, arguments, Heals.Policy.SOURCE_BRICK))
                .example(
                    "volume heal media split-brain source-brick server1:/bricks/a /report.txt"),
            Command.of(
                    "volume heal VOL split-brain bigger-file|latest-mtime PATH",
                    "Ends a file's split brain with its biggest or latest copy.",
                    (context, arguments) ->
                        resolve(
                            context,
                            arguments,
                            arguments.has("bigger-file")
                                ? Heals.Policy.BIGGER_FILE
                                : Heals.Policy.LATEST_MTIME))
                .example("volume heal media split-brain latest-mtime /report.txt"))
        .map(command -> command.failingAs(""))
        .toList();
  }

  private static void launch(Context context, Arguments arguments) throws IOException {
    String name = replicated(context, arguments, EITHER_TYPE);
    Heals.Launched launched =
        Daemon.of(context).call(Routes.LAUNCH_HEAL, name, new Heals.Launch(arguments.has("full")));
    String done =
        succeeded(
            "Launching heal operation to perform "
                + (arguments.has("full") ? "full" : "index")
                + " self heal",
            name);
    context.print(
        Report.operation(
            launched,
            List.of(done, "Use heal info commands to check status."),
            "volHeal",
            done.strip()));
  }

  private static void turn(Context context, Arguments arguments) throws IOException {
    String name = replicated(context, arguments, EITHER_TYPE);
    boolean on = arguments.has("enable");
    var change =
        new Options.Change(
            List.of(new Options.Setting("cluster.self-heal-daemon", on ? "enable" : "disable")));
    Object result = Daemon.of(context).call(Routes.SET_OPTIONS, name, change);
    String done = succeeded(on ? "Enable heal" : "Disable heal", name);
    context.print(Report.operation(result, List.of(done), "volHeal", done.strip()));
  }

  private static void info(Context context, Arguments arguments) throws IOException {
    boolean splitOnly = arguments.has("split-brain");
    Heals.Info info =
        Daemon.of(context)
            .call(
                Routes.HEAL_INFO,
                replicated(context, arguments, splitOnly ? "replicate" : EITHER_TYPE));
    context.print(
        arguments.has("summary")
            ? HealReports.summary(info)
            : HealReports.entries(info, splitOnly));
  }

  private static void resolve(Context context, Arguments arguments, Heals.Policy policy)
      throws IOException {
    var request =
        new Heals.Resolve(
            policy, arguments.find("BRICK").orElse(null), arguments.find("PATH").orElse(null));
    Heals.Resolved resolved =
        Daemon.of(context)
            .patiently()
            .call(Routes.RESOLVE_SPLIT_BRAIN, replicated(context, arguments, "replicate"), request);
    List<String> lines = new ArrayList<>(resolved.files().stream().map(HealReports::line).toList());
    long failed = resolved.files().stream().filter(file -> file.problem() != null).count();
    if (request.file() == null) {
      lines.addAll(
          List.of("Status: Connected", "Number of healed entries: " + (lines.size() - failed), ""));
    } else if (failed > 0) {
      throw new Failure("NOT_RESOLVED", lines.getFirst());
    }
    context.print(Report.of("volHeal", resolved, lines));
    if (failed > 0) {
      throw new Failure("NOT_RESOLVED", failed + " of the files are still in split brain.")
          .afterReport();
    }
  }

  /** gluster's line ends in a space. */
  private static String succeeded(String operation, String volume) {
    return operation + " on volume " + volume + " has been successful ";
  }

  /** The volume's name. One without replicas is refused in gluster's words. */
  private static String replicated(Context context, Arguments arguments, String type)
      throws IOException {
    VolumeInfo volume;
    try {
      volume = Daemon.of(context).call(Routes.VOLUME_INFO, arguments.get("VOL"));
    } catch (Failure failure) {
      throw failure.numbered("NO_SUCH_VOLUME", Errno.ENOENT);
    }
    if (volume.replicaCount() > 1) {
      return volume.name();
    }
    throw new Failure(
            "NOT_REPLICATED",
            "This command is supported for only volumes of "
                + type
                + " type. Volume "
                + volume.name()
                + " is not of type "
                + type)
        .numbered("NOT_REPLICATED", Errno.EINVAL);
  }
}
