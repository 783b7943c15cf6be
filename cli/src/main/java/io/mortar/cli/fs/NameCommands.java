package io.mortar.cli.fs;

import io.mortar.cli.command.Command;
import io.mortar.cli.command.Option;
import io.mortar.cli.output.Report;
import io.mortar.cli.output.Table;
import io.mortar.client.FileStatus;
import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The commands that work on names and attributes. */
final class NameCommands {
  static final int DIRECTORY_PERMISSIONS = 0755;

  private record Entry(
      String name,
      String type,
      String mode,
      long links,
      long uid,
      long gid,
      long size,
      Instant modified,
      String gfid) {
    static Entry of(String name, FileStatus file) {
      return new Entry(
          name,
          file.type().name().toLowerCase(Locale.ROOT),
          "%04o".formatted(file.permissions()),
          file.links(),
          Integer.toUnsignedLong(file.uid()),
          Integer.toUnsignedLong(file.gid()),
          file.size(),
          file.modified(),
          file.id().toString());
    }
  }

  private NameCommands() {}

  static List<Command> all() {
    return List.of(
        Step.refusable("fs ls CLIENT [PATH]", "Lists a directory.", NameCommands::list)
            .example("fs ls media /photos"),
        Step.refusable(
                "fs stat CLIENT PATH",
                "Shows a file's attributes, and the brick that has its data.",
                NameCommands::stat)
            .example("fs stat media /notes.txt"),
        Step.refusable("fs mkdir CLIENT PATH", "Makes a directory.", NameCommands::mkdir)
            .example("fs mkdir media /photos"),
        Step.refusable(
                "fs rm CLIENT PATH", "Removes a file or an empty directory.", NameCommands::remove)
            .example("fs rm media /notes.txt"),
        Step.refusable(
                "fs mv CLIENT PATH NEWPATH",
                "Renames, replacing a file that has the new name.",
                NameCommands::move)
            .example("fs mv media /draft.txt /notes.txt"),
        Step.refusable(
                "fs ln CLIENT PATH NEWPATH",
                "Gives a file one more name.",
                NameCommands::link,
                Option.flag("--symbolic", "Make a symlink that points to PATH instead."))
            .example("fs ln media notes.txt /latest --symbolic"));
  }

  private static Report list(Step step) throws IOException {
    List<Entry> entries = new ArrayList<>();
    step.handle().list().forEach((name, file) -> entries.add(Entry.of(name, file)));
    var table = new Table("TYPE", "MODE", "SIZE", "MODIFIED", "NAME");
    entries.forEach(
        entry ->
            table.row(
                entry.type(),
                entry.mode(),
                entry.size(),
                Instant.ofEpochSecond(entry.modified().getEpochSecond()),
                entry.name()));
    return Report.of("fsList", Map.of("entries", entries), table.lines());
  }

  private static Report stat(Step step) throws IOException {
    record Stat(Entry file, @Nullable String brick) {}
    FileStatus status = step.session().stat(step.path());
    Entry file = Entry.of(step.path(), status);
    String brick =
        status.type() == FileStatus.Type.DIRECTORY
            ? null
            : step.volume().handle(status.id()).brick();
    return Report.of(
        "fsStat",
        new Stat(file, brick),
        List.of(
            "Path: " + file.name(),
            "Type: " + file.type(),
            "Size: " + file.size(),
            "Mode: " + file.mode(),
            "Links: " + file.links(),
            "Owner: " + file.uid() + ":" + file.gid(),
            "Modified: " + file.modified(),
            "GFID: " + file.gfid(),
            "Brick: " + Objects.requireNonNullElse(brick, "all")));
  }

  private static Report mkdir(Step step) throws IOException {
    step.volume().mkdir(step.path(), DIRECTORY_PERMISSIONS);
    return Report.message("Made " + step.path());
  }

  private static Report remove(Step step) throws IOException {
    if (step.volume().stat(step.path()).type() == FileStatus.Type.DIRECTORY) {
      step.volume().rmdir(step.path());
    } else {
      step.volume().unlink(step.path());
    }
    return Report.message("Removed " + step.path());
  }

  private static Report link(Step step) throws IOException {
    String newPath = step.arguments().get("NEWPATH");
    if (step.arguments().has("--symbolic")) {
      step.volume().symlink(newPath, step.path());
    } else {
      step.volume().link(step.path(), newPath);
    }
    return Report.message("Linked " + newPath + " to " + step.path());
  }

  private static Report move(Step step) throws IOException {
    String newPath = step.arguments().get("NEWPATH");
    step.volume().rename(step.path(), newPath);
    return Report.message("Renamed " + step.path() + " to " + newPath);
  }
}
