package io.mortar.cli.store;

import static java.util.Objects.requireNonNull;

import io.mortar.cli.api.Daemon;
import io.mortar.cli.api.Remote;
import io.mortar.cli.command.Arguments;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Context;
import io.mortar.cli.command.Failure;
import io.mortar.cli.command.Option;
import io.mortar.cli.node.Listen;
import io.mortar.cli.node.LocalNode;
import io.mortar.cli.output.Model;
import io.mortar.cli.output.Report;
import io.mortar.cli.output.Units;
import io.mortar.protocol.StateFiles;
import io.mortar.protocol.api.Backup;
import io.mortar.protocol.api.Routes;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;

/** {@code backup} and {@code restore}. */
public final class BackupCommands {
  private BackupCommands() {}

  public static List<Command> all() {
    return List.of(
        Command.of(
                "backup FILE [force]",
                "Saves the pool, volumes, options and history, with the cluster token; force"
                    + " replaces FILE.",
                BackupCommands::backup)
            .example("backup /root/mortar-backup.json"),
        Command.of(
                "restore FILE [force]",
                "Brings back a backup's options, volumes and nodes; force passes over nodes that"
                    + " are away.",
                BackupCommands::restore)
            .with(Option.flag("--dry-run", "Show what would change, and change nothing."))
            .example("restore /root/mortar-backup.json --dry-run"));
  }

  private static void backup(Context context, Arguments arguments) throws IOException {
    record Saved(String file, int volumes, int nodes, long revision) {}
    Path file = Path.of(arguments.get("FILE")).toAbsolutePath();
    if (Files.exists(file, LinkOption.NOFOLLOW_LINKS)
        && !Files.isRegularFile(file, LinkOption.NOFOLLOW_LINKS)) {
      throw new Failure(file + " is not a plain file; name one, such as mortar-backup.json.");
    }
    if (Files.exists(file) && !arguments.has("force")) {
      throw new Failure(file + " exists; name another file, or add force to replace it.");
    }
    if (!Files.isDirectory(requireNonNull(file.getParent()))) {
      throw new Failure("There is no directory " + file.getParent() + "; make it first.");
    }
    Backup backup = Daemon.of(context).call(Routes.BACKUP);
    StateFiles.replace(file, Model.toJson(backup));
    context.print(
        Report.of(
            "backup",
            new Saved(
                file.toString(), backup.volumes().size(), backup.nodes().size(), backup.revision()),
            List.of(
                "backup: success: "
                    + Units.count(backup.volumes().size(), "volume")
                    + " and "
                    + Units.count(backup.nodes().size(), "node")
                    + " in "
                    + file)));
  }

  private static void restore(Context context, Arguments arguments)
      throws IOException, InterruptedException {
    Backup backup = read(Path.of(arguments.get("FILE")));
    boolean dryRun = arguments.has("--dry-run");
    if (!dryRun) {
      context.confirm(
          "Volumes will have the options that they had at "
              + Instant.ofEpochMilli(backup.timeMillis()).truncatedTo(ChronoUnit.SECONDS)
              + ".");
    }
    var request = new Backup.Restore(backup, dryRun, arguments.has("force"));
    Backup.Restored outcome = Daemon.of(context).call(Routes.RESTORE, "", request);
    if (outcome.restartNeeded() && !dryRun) {
      var node = new LocalNode(context.state());
      if (Remote.of(context).isPresent() || !node.wasStartedByUp()) {
        throw new Failure(
            "RESTART_NEEDED",
            "The daemon has taken the backup's cluster token. Restart it and its agent, and restore"
                + " again.");
      }
      context
          .output()
          .note(
              "Restarting with the backup's cluster token. If this is cut short, run 'mortar up'"
                  + " and restore again.");
      node.down();
      node.up(Listen.AS_BEFORE, Listen.AS_BEFORE);
      outcome = Daemon.of(context).call(Routes.RESTORE, "", request);
    }
    List<String> lines = new ArrayList<>(outcome.changes());
    outcome.notes().forEach(note -> lines.add("note: " + note));
    lines.add(dryRun ? "restore: dry run; nothing was changed" : "restore: success");
    context.print(Report.of("restore", outcome, lines));
  }

  private static Backup read(Path file) throws IOException {
    if (!Files.isRegularFile(file) || Files.size(file) > Backup.BYTES_MAX) {
      throw new Failure(
          "INVALID_BACKUP",
          file
              + " is not a file of at most "
              + Units.size(Backup.BYTES_MAX)
              + "; name one that 'backup' wrote.");
    }
    byte[] json = Files.readAllBytes(file);
    try {
      Backup backup = Model.fromJson(json, Backup.class);
      if (backup.formatVersion() > 0) {
        return backup;
      }
    } catch (IOException _) {
      // Gets the same answer as JSON of another kind.
    }
    throw new Failure(
        "INVALID_BACKUP", file + " is not a whole backup; name a file that 'backup' wrote.");
  }
}
