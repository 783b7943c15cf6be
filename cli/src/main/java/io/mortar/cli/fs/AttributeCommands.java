package io.mortar.cli.fs;

import io.mortar.cli.command.Command;
import io.mortar.cli.command.Failure;
import io.mortar.cli.command.Option;
import io.mortar.cli.output.Report;
import io.mortar.cli.output.Table;
import io.mortar.cli.output.Units;
import io.mortar.client.Handle;
import io.mortar.client.Space;
import io.mortar.protocol.Bytes;
import java.io.IOException;
import java.time.Instant;
import java.time.format.DateTimeParseException;
import java.util.List;
import java.util.Map;

/** The commands that change attributes, and that show space. */
final class AttributeCommands {
  private static final long ID_MAX = 0xffff_fffeL;

  private AttributeCommands() {}

  static List<Command> all() {
    return List.of(
        Step.refusable(
                "fs chmod CLIENT PATH OCTAL",
                "Sets a file's permission bits.",
                AttributeCommands::chmod)
            .example("fs chmod media /notes.txt 640"),
        Step.refusable(
                "fs chown CLIENT PATH UID [GID]",
                "Sets a file's owner, and its group.",
                AttributeCommands::chown)
            .example("fs chown media /notes.txt 1000 100"),
        Step.refusable(
                "fs touch CLIENT PATH",
                "Sets when an existing file was last read and written.",
                AttributeCommands::touch,
                new Option("--time", "TIME", "Such as 2030-01-31T12:00:00Z; by default now."))
            .example("fs touch media /notes.txt"),
        Step.refusable(
                "fs xattr CLIENT list PATH",
                "Lists the names of a file's extended attributes.",
                AttributeCommands::listXattrs)
            .example("fs xattr media list /notes.txt"),
        Step.refusable(
                "fs xattr CLIENT get PATH NAME",
                "Shows an extended attribute.",
                AttributeCommands::getXattr)
            .example("fs xattr media get /notes.txt user.colour"),
        Step.refusable(
                "fs xattr CLIENT set PATH NAME TEXT",
                "Sets an extended attribute.",
                AttributeCommands::setXattr)
            .example("fs xattr media set /notes.txt user.colour blue"),
        Step.refusable(
                "fs xattr CLIENT remove PATH NAME",
                "Removes an extended attribute.",
                AttributeCommands::removeXattr)
            .example("fs xattr media remove /notes.txt user.colour"),
        Step.refusable(
                "fs df CLIENT",
                "Shows the size of the volume, and what is free.",
                AttributeCommands::space)
            .example("fs df media"));
  }

  private static Report chmod(Step step) throws IOException {
    String bits = step.arguments().get("OCTAL");
    if (!bits.matches("0?[0-7]{1,4}")) {
      throw Failure.usage("OCTAL must be a mode such as 644 or 1777, not '" + bits + "'.");
    }
    step.handle().chmod(Integer.parseInt(bits, 8));
    return Report.message("Set the mode of " + step.path());
  }

  private static Report chown(Step step) throws IOException {
    int uid = id(step, "UID");
    int gid = id(step, "GID");
    step.handle().chown(uid, gid);
    return Report.message("Set the owner of " + step.path());
  }

  private static Report touch(Step step) throws IOException {
    Instant time;
    try {
      time = step.arguments().find("--time").map(Instant::parse).orElseGet(Instant::now);
    } catch (DateTimeParseException e) {
      throw Failure.usage(
          "--time must be like 2030-01-31T12:00:00Z, not '" + e.getParsedString() + "'.");
    }
    step.handle().setTimes(time, time);
    return Report.message("Set the times of " + step.path() + " to " + time);
  }

  private static Report listXattrs(Step step) throws IOException {
    List<String> names = step.handle().listXattrs();
    return Report.of("fsXattrs", Map.of("names", names), names);
  }

  private static Report getXattr(Step step) throws IOException {
    record Xattr(String name, String text, String hex) {}
    String name = step.arguments().get("NAME");
    Bytes value = Bytes.wrap(step.handle().getXattr(name));
    return Report.of("fsXattr", new Xattr(name, value.utf8(), value.hex()), List.of(value.utf8()));
  }

  private static Report setXattr(Step step) throws IOException {
    String name = step.arguments().get("NAME");
    step.handle().setXattr(name, Bytes.utf8(step.arguments().get("TEXT")).array());
    return Report.message("Set " + name + " on " + step.path());
  }

  private static Report removeXattr(Step step) throws IOException {
    String name = step.arguments().get("NAME");
    step.handle().removeXattr(name);
    return Report.message("Removed " + name + " from " + step.path());
  }

  private static Report space(Step step) throws IOException {
    Space space = step.volume().space();
    var table = new Table("SIZE", "USED", "AVAILABLE", "INODES", "FREE INODES");
    table.row(
        Units.size(space.totalBytes()),
        Units.size(space.totalBytes() - space.freeBytes()),
        Units.size(space.usableBytes()),
        space.totalFiles(),
        space.freeFiles());
    return Report.of("fsSpace", space, table.lines());
  }

  private static int id(Step step, String name) {
    return step.arguments().number(name, 0, ID_MAX).map(Long::intValue).orElse(Handle.UNCHANGED);
  }
}
