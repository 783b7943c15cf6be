package io.mortar.cli.task;

import io.mortar.cli.api.Daemon;
import io.mortar.cli.command.Arguments;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Context;
import io.mortar.cli.command.Failure;
import io.mortar.cli.output.Format;
import io.mortar.cli.output.Report;
import io.mortar.cli.output.Table;
import io.mortar.cli.output.Units;
import io.mortar.cli.volume.BrickList;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.api.Tasks;
import io.mortar.protocol.api.VolumeInfo;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** Takes bricks out of a volume: after a drain, or by force. */
final class CommitCommands {
  private record Forced(VolumeInfo volume, Tasks.Remaining lost) {}

  private CommitCommands() {}

  static List<Command> all() {
    return List.of(
        Job.DRAIN.command(
            "commit",
            "Takes drained bricks out; refused while a file is left on them.",
            CommitCommands::commit),
        Job.DRAIN
            .command(
                "force",
                "Lists the files that would be lost, then takes the bricks out.",
                CommitCommands::force)
            .failingAs("volume remove-brick commit force: failed: "));
  }

  private static void commit(Context context, Arguments arguments) throws IOException {
    UUID task = context.output().format() == Format.XML ? drainId(context, arguments) : null;
    VolumeInfo volume = remove(context, arguments, false);
    context.print(
        new Report(
            volume,
            () -> List.of("volume remove-brick commit: success"),
            xml ->
                xml.replace("opErrstr", "Remove Brick commit successful")
                    .open(Job.DRAIN.element())
                    .add("task-id", task)));
  }

  /** Null if there is no such drain, of which the commit's own refusal says more. */
  private static @Nullable UUID drainId(Context context, Arguments arguments) throws IOException {
    var target = new Tasks.Target(BrickList.of(arguments).bricks());
    try {
      return Daemon.of(context)
          .call(Routes.REMOVE_BRICK.status(), arguments.get("VOL"), target)
          .id();
    } catch (Failure _) {
      return null;
    }
  }

  private static void force(Context context, Arguments arguments) throws IOException {
    BrickList list = BrickList.of(arguments);
    if (list.changesReplicas(context, arguments.get("VOL"))) {
      lowerCount(context, arguments, list.replicas());
      return;
    }
    var target = new Tasks.Target(list.bricks());
    Tasks.Remaining lost =
        Daemon.of(context).patiently().call(Routes.REMAINING_FILES, arguments.get("VOL"), target);
    List<String> losses = describe(lost, context.output().columns());
    if (context.output().format() == Format.TEXT) {
      context.print(Report.of("lost", lost, losses));
    } else {
      losses.forEach(context.output()::note);
    }
    context.confirm(
        "Remove-brick force will not migrate files from the removed bricks, so they will no longer"
            + " be available on the volume.");
    VolumeInfo volume = remove(context, arguments, true);
    context.print(
        new Report(
            new Forced(volume, lost),
            () -> List.of("volume remove-brick commit force: success"),
            xml ->
                xml.replace("opErrstr", "Remove Brick commit force successful")
                    .open(Job.DRAIN.element())
                    .add("lost", lost)));
  }

  private static void lowerCount(Context context, Arguments arguments, int replicas)
      throws IOException {
    context.confirm(
        "The volume will keep "
            + (replicas == 1 ? "one copy" : replicas + " copies")
            + " of each file.");
    context.print(
        new Report(
            remove(context, arguments, true),
            () -> List.of("volume remove-brick commit force: success"),
            xml -> xml.open(Job.DRAIN.element())));
  }

  private static VolumeInfo remove(Context context, Arguments arguments, boolean force)
      throws IOException {
    BrickList list = BrickList.of(arguments);
    return Daemon.of(context)
        .patiently()
        .call(
            Routes.COMMIT_REMOVE_BRICK,
            arguments.get("VOL"),
            new Tasks.Commit(list.bricks(), list.shape(), force));
  }

  private static List<String> describe(Tasks.Remaining lost, int columns) {
    List<String> lines = new ArrayList<>();
    if (lost.files() > 0) {
      lines.add(
          "The volume would lose "
              + Units.count(lost.files(), "file")
              + " ("
              + Units.size(lost.bytes())
              + "):");
      var table = new Table("BRICK", "SIZE", "PATH");
      lost.rows().forEach(row -> table.row(row.brick(), Units.size(row.bytes()), row.path()));
      lines.addAll(table.lines(columns));
    }
    if (lost.files() > lost.rows().size()) {
      lines.add("... and " + (lost.files() - lost.rows().size()) + " more.");
    }
    if (lost.directories() > 0) {
      lines.add(
          "Directories that still depend on the bricks; run 'rebalance fix-layout' afterwards:");
      var table = new Table("BRICK", "HOLDS", "DIRECTORY");
      lost.directoryRows().forEach(row -> table.row(row.brick(), row.holds(), row.path()));
      lines.addAll(table.lines(columns));
    }
    if (lost.directories() > lost.directoryRows().size()) {
      lines.add("... and " + (lost.directories() - lost.directoryRows().size()) + " more.");
    }
    for (String brick : lost.offline()) {
      lines.add(
          lost.reasonFor(brick)
              .map(
                  reason ->
                      "The volume may lose more on "
                          + brick
                          + ", which cannot be checked. "
                          + reason)
              .orElse("The volume would lose whatever is on " + brick + ", which is offline."));
    }
    return lines;
  }
}
