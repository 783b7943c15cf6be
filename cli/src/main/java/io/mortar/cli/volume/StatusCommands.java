package io.mortar.cli.volume;

import io.mortar.cli.api.Daemon;
import io.mortar.cli.command.Arguments;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Context;
import io.mortar.cli.command.Failure;
import io.mortar.protocol.api.Holdings;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.api.VolumeInfo;
import io.mortar.protocol.api.VolumeStatus;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** {@code volume status} in its forms. */
public final class StatusCommands {
  private StatusCommands() {}

  public static List<Command> all() {
    return List.of(
        Command.of(
                "volume status VOL [BRICK] clients",
                "Shows each brick's connections.",
                StatusCommands::clients)
            .failingAs("")
            .example("volume status media clients"),
        Command.of(
                "volume status VOL [BRICK] detail",
                "Shows each brick's file system, with its free space and inodes.",
                StatusCommands::detail)
            .failingAs("")
            .example("volume status all detail", "volume status media node1:/srv/b1 detail"),
        Command.of(
                "volume status VOL tasks",
                "Shows the latest rebalance or drain.",
                (context, arguments) ->
                    context.print(StatusReports.tasks(statuses(context, arguments))))
            .failingAs("")
            .example("volume status media tasks"),
        Command.of(
                "volume status [VOL [BRICK]]",
                "Shows the bricks, warnings and tasks of a volume, or of all.",
                (context, arguments) ->
                    context.print(
                        StatusReports.bricks(
                            statuses(context, arguments), !arguments.has("BRICK"))))
            .failingAs("")
            .example("volume status", "volume status media"));
  }

  private static void clients(Context context, Arguments arguments) throws IOException {
    List<ConnectionReport.Volume> volumes = new ArrayList<>();
    for (VolumeStatus status : statuses(context, arguments)) {
      volumes.add(
          ConnectionReport.Volume.of(
              status,
              Daemon.of(context).call(Routes.CLIENTS, status.name(), Holdings.Page.ALL).rows()));
    }
    context.print(ConnectionReport.of(volumes));
  }

  private static void detail(Context context, Arguments arguments) throws IOException {
    List<DetailReport.Volume> volumes = new ArrayList<>();
    for (VolumeStatus status : statuses(context, arguments)) {
      volumes.add(
          DetailReport.Volume.of(status, Daemon.of(context).call(Routes.COUNTERS, status.name())));
    }
    context.print(DetailReport.of(volumes));
  }

  private static List<VolumeStatus> statuses(Context context, Arguments arguments)
      throws IOException {
    Daemon daemon = Daemon.of(context);
    String name = arguments.find("VOL").orElse("all");
    Optional<String> brick = arguments.find("BRICK");
    if (!name.equals("all")) {
      VolumeStatus status = daemon.call(Routes.VOLUME_STATUS, name);
      return List.of(brick.isPresent() ? only(brick.get(), status) : status);
    }
    if (brick.isPresent()) {
      throw Failure.usage(
          "Name the volume that has the brick " + brick.get() + ", instead of 'all'.");
    }
    List<VolumeInfo> volumes = daemon.call(Routes.VOLUMES).volumes();
    if (volumes.isEmpty()) {
      context.output().remark("No volumes present");
    }
    List<VolumeStatus> started = new ArrayList<>();
    for (VolumeInfo volume : volumes) {
      if (volume.state() != VolumeInfo.State.STARTED) {
        context.output().remark("Volume " + volume.name() + " is not started");
        continue;
      }
      try {
        started.add(daemon.call(Routes.VOLUME_STATUS, volume.name()));
      } catch (Failure failure) {
        // One that was stopped or deleted just now must not hide the others.
        if (Daemon.isAway(failure) || daemon.call(Routes.VOLUMES).volumes().contains(volume)) {
          throw failure;
        }
      }
    }
    return started;
  }

  private static VolumeStatus only(String name, VolumeStatus status) {
    List<VolumeStatus.Brick> bricks =
        status.bricks().stream().filter(brick -> brick.name().equals(name)).toList();
    if (bricks.isEmpty()) {
      throw new Failure("NO_SUCH_BRICK", "No brick " + name + " in volume " + status.name());
    }
    return new VolumeStatus(status.name(), bricks, status.tasks(), status.relaying());
  }
}
