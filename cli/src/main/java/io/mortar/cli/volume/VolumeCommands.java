package io.mortar.cli.volume;

import io.mortar.cli.api.Daemon;
import io.mortar.cli.command.Arguments;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Context;
import io.mortar.cli.command.Failure;
import io.mortar.cli.output.Report;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.api.VolumeInfo;
import io.mortar.protocol.api.Volumes;
import java.io.IOException;
import java.util.List;
import java.util.Map;

/** A volume's life, from {@code create} to {@code delete}. */
public final class VolumeCommands {
  private static final int NO_SUCH_VOLUME_ERRNO = 30_806;

  private VolumeCommands() {}

  public static List<Command> all() {
    return List.of(
        Command.of(
                "volume create VOL BRICK... [force]",
                "Makes a volume of bricks, each HOST:/PATH; 'replica 3 [arbiter 1]' may come"
                    + " first.",
                VolumeCommands::create)
            .failingAs("volume create: {VOL}: failed: ")
            .example(
                "volume create media node1:/srv/b1 node2:/srv/b1",
                "volume create media replica 3 node1:/srv/b1 node2:/srv/b1 node3:/srv/b1"),
        Command.of(
                "volume start VOL [force]",
                "Starts a volume; with force, tries its offline bricks again.",
                VolumeCommands::start)
            .failingAs("volume start: {VOL}: failed: ")
            .example("volume start media"),
        Command.of(
                "volume stop VOL [force]",
                "Stops a volume, cutting off its clients.",
                VolumeCommands::stop)
            .failingAs("volume stop: {VOL}: failed: ")
            .example("volume stop media"),
        Command.of(
                "volume delete VOL",
                "Forgets a stopped volume; its files stay on the bricks.",
                VolumeCommands::delete)
            .failingAs("volume delete: {VOL}: failed: ")
            .example("volume delete media"),
        Command.of(
                "volume add-brick VOL BRICK... [force]",
                "Adds bricks for a rebalance to fill, or after a higher 'replica COUNT', replicas.",
                VolumeCommands::addBricks)
            .example(
                "volume add-brick media node3:/srv/b1",
                "volume add-brick media replica 3 arbiter 1 node3:/srv/arbiter"),
        Command.of("volume list", "Lists the names of the volumes.", VolumeCommands::list)
            .example("volume list")
            .failingAs(""),
        Command.of(
                "volume info [VOL]",
                "Shows the configuration of a volume, or of all.",
                VolumeCommands::info)
            .example("volume info media")
            .failingAs(""),
        Command.of(
                "volume volfile VOL [BRICK]",
                "Prints the volfile of the clients, or of a brick.",
                VolumeCommands::volfile)
            .example("volume volfile media", "volume volfile media node1:/srv/b1"));
  }

  private static void create(Context context, Arguments arguments) throws IOException {
    BrickList list = BrickList.of(arguments);
    list.confirmReplicaTwo(context, arguments);
    var request =
        new Volumes.Create(
            arguments.get("VOL"),
            list.bricks(),
            list.shape(),
            list.transport(),
            arguments.has("force"));
    VolumeInfo volume = Daemon.of(context).call(Routes.CREATE_VOLUME, "", request);
    context.print(
        VolumeReports.changed(
            volume,
            "volCreate",
            "volume create: "
                + volume.name()
                + ": success: please start the volume to access data"));
  }

  private static void start(Context context, Arguments arguments) throws IOException {
    VolumeInfo volume =
        Daemon.of(context)
            .call(
                Routes.START_VOLUME,
                arguments.get("VOL"),
                new Volumes.Start(arguments.has("force")));
    context.print(
        VolumeReports.changed(volume, "volStart", "volume start: " + volume.name() + ": success"));
  }

  private static void stop(Context context, Arguments arguments) throws IOException {
    context.confirm("Stopping volume will make its data inaccessible.");
    VolumeInfo volume = Daemon.of(context).call(Routes.STOP_VOLUME, arguments.get("VOL"));
    context.print(
        VolumeReports.changed(volume, "volStop", "volume stop: " + volume.name() + ": success"));
  }

  private static void delete(Context context, Arguments arguments) throws IOException {
    context.confirm("Deleting volume will erase all information about the volume.");
    VolumeInfo volume = Daemon.of(context).call(Routes.DELETE_VOLUME, arguments.get("VOL"));
    context.print(
        VolumeReports.changed(
            volume, "volDelete", "volume delete: " + volume.name() + ": success"));
  }

  private static void addBricks(Context context, Arguments arguments) throws IOException {
    BrickList list = BrickList.of(arguments);
    list.confirmReplicaTwo(context, arguments);
    var request = new Volumes.AddBricks(list.bricks(), list.shape(), arguments.has("force"));
    VolumeInfo volume = Daemon.of(context).call(Routes.ADD_BRICKS, arguments.get("VOL"), request);
    context.print(
        Report.operation(
            volume, List.of("volume add-brick: success"), "volAddBrick", "Add Brick successful"));
  }

  private static void list(Context context, Arguments arguments) throws IOException {
    List<String> names =
        Daemon.of(context).call(Routes.VOLUMES).volumes().stream().map(VolumeInfo::name).toList();
    if (names.isEmpty()) {
      context.output().remark("No volumes present in cluster");
    }
    context.print(
        new Report(
            Map.of("volumes", names),
            () -> names,
            xml -> xml.open("volList").add("count", names.size()).add("volume", names)));
  }

  private static void info(Context context, Arguments arguments) throws IOException {
    String name = arguments.find("VOL").orElse("all");
    Daemon daemon = Daemon.of(context);
    List<VolumeInfo> volumes =
        name.equals("all") ? daemon.call(Routes.VOLUMES).volumes() : List.of(find(daemon, name));
    if (volumes.isEmpty()) {
      context.output().remark("No volumes present");
    }
    context.print(VolumeReports.info(volumes));
  }

  private static VolumeInfo find(Daemon daemon, String name) throws IOException {
    try {
      return daemon.call(Routes.VOLUME_INFO, name);
    } catch (Failure failure) {
      throw failure.numbered("NO_SUCH_VOLUME", NO_SUCH_VOLUME_ERRNO);
    }
  }

  private static void volfile(Context context, Arguments arguments) throws IOException {
    var query = new Volumes.VolfileQuery(arguments.find("BRICK").orElse(null));
    Volumes.VolfileText volfile =
        Daemon.of(context).call(Routes.VOLFILE, arguments.get("VOL"), query);
    context.print(Report.of("volfile", volfile, volfile.text().lines().toList()));
  }
}
