package io.mortar.cli.fs;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.TRUNCATE_EXISTING;
import static java.nio.file.StandardOpenOption.WRITE;

import io.mortar.cli.command.Command;
import io.mortar.cli.command.Failure;
import io.mortar.cli.command.Option;
import io.mortar.cli.output.Format;
import io.mortar.cli.output.Output;
import io.mortar.cli.output.Report;
import io.mortar.cli.output.Units;
import io.mortar.client.FileOption;
import io.mortar.client.OpenFile;
import io.mortar.protocol.Bytes;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Random;

/** The commands that read and write files. */
final class DataCommands {
  private static final int FILES_MAX = 1_000_000;

  private record Copied(String path, long bytes) {}

  private DataCommands() {}

  static List<Command> all() {
    var offset = new Option("--offset", "N", "Write at this byte, and keep the rest of the file.");
    return List.of(
        Step.refusable(
                "fs put CLIENT FILE PATH",
                "Copies a local file into the volume.",
                DataCommands::put)
            .example("fs put media holiday.jpg /holiday.jpg"),
        Step.refusable(
                "fs get CLIENT PATH FILE",
                "Copies a file out of the volume; FILE - is standard output.",
                DataCommands::get)
            .example("fs get media /notes.txt -"),
        Step.refusable(
                "fs write CLIENT PATH TEXT",
                "Makes TEXT the content of a file.",
                DataCommands::write,
                offset,
                Option.flag("--nonblock", "Fail with EAGAIN rather than wait for a lease."))
            .example("fs write media /notes.txt \"first draft\""),
        Step.command(
                "fs begin SESSION write PATH TEXT",
                "Starts a write in the background; see fs await.",
                DataCommands::begin,
                offset)
            .example("fs begin bob write /notes.txt changed"),
        Step.refusable(
                "fs generate CLIENT PATH COUNT BYTES",
                "Makes a directory of files with pseudo-random content.",
                DataCommands::generate)
            .example("fs generate media /photos 100 64KB"),
        Step.refusable(
                "fs checksum CLIENT PATH",
                "Prints the SHA-256 of a file or of a whole directory.",
                DataCommands::checksum,
                new Option("--save", "NAME", "Also make it the value of ${NAME}."))
            .example("fs checksum media /photos --save SUM"));
  }

  private static Report put(Step step) throws IOException {
    Path local = Path.of(step.arguments().get("FILE"));
    if (Files.isDirectory(local)) {
      throw new Failure(local + " is a directory; put copies one file.");
    }
    try (InputStream in = Files.newInputStream(local);
        OpenFile file = step.session().open(step.path(), WRITE, CREATE, TRUNCATE_EXISTING)) {
      return wrote(step.path(), Content.upload(in, file, 0));
    }
  }

  private static Report get(Step step) throws IOException {
    String local = step.arguments().get("FILE");
    Output output = step.context().output();
    if (local.equals("-") && output.format() != Format.TEXT) {
      throw Failure.usage("Standard output cannot take both the file and a document; name a FILE.");
    }
    try (OpenFile file = step.session().open(step.path())) {
      if (local.equals("-")) {
        return Report.of(
            "fsWrite", new Copied(local, Content.download(file, output.raw())), List.of());
      }
      try (OutputStream out = Files.newOutputStream(Path.of(local))) {
        return wrote(local, Content.download(file, out));
      }
    }
  }

  private static Report write(Step step) throws IOException {
    Optional<Long> offset = offset(step);
    List<OpenOption> options = new ArrayList<>(List.of(WRITE, CREATE));
    if (offset.isEmpty()) {
      options.add(TRUNCATE_EXISTING);
    }
    if (step.arguments().has("--nonblock")) {
      options.add(new FileOption.NonBlocking());
    }
    var text = new ByteArrayInputStream(Bytes.utf8(step.arguments().get("TEXT")).array());
    try (OpenFile file = step.session().open(step.path(), options.toArray(OpenOption[]::new))) {
      return wrote(step.path(), Content.upload(text, file, offset.orElse(0L)));
    }
  }

  private static Report begin(Step step) {
    String where = offset(step).map(at -> " at byte " + at).orElse("");
    if (step.session().background().get() != null) {
      throw new Failure("This session has a write in the background; await it first.");
    }
    step.session().background().set(step.start(DataCommands::write));
    return Report.message("Writing to " + step.path() + where + " in the background");
  }

  private static Report generate(Step step) throws IOException {
    record Generated(String path, long files, long bytes) {}
    long count = step.arguments().number("COUNT", 1, FILES_MAX).orElseThrow();
    long size = step.arguments().size("BYTES", 0, Long.MAX_VALUE / FILES_MAX).orElseThrow();
    step.volume().mkdir(step.path(), NameCommands.DIRECTORY_PERMISSIONS);
    for (long number = 1; number <= count; number++) {
      Content.stopIfInterrupted();
      var random = new Random(number);
      try (OpenFile file =
          step.session().open(step.path() + "/file-" + number, WRITE, CREATE_NEW)) {
        for (long done = 0; done < size; done += Content.CHUNK_BYTES) {
          Content.stopIfInterrupted();
          byte[] chunk = new byte[(int) Math.min(Content.CHUNK_BYTES, size - done)];
          random.nextBytes(chunk);
          file.write(done, chunk);
        }
      }
    }
    return Report.of(
        "fsGenerate",
        new Generated(step.path(), count, count * size),
        List.of(
            "Wrote "
                + count
                + " files, "
                + Units.size(count * size)
                + " in all, to "
                + step.path()));
  }

  private static Report checksum(Step step) throws IOException {
    record Checksum(String path, String sha256) {}
    String sum = Content.checksum(step.session(), step.path());
    step.arguments().find("--save").ifPresent(name -> step.context().variables().put(name, sum));
    return Report.of(
        "fsChecksum", new Checksum(step.path(), sum), List.of(sum + "  " + step.path()));
  }

  private static Optional<Long> offset(Step step) {
    return step.arguments().number("--offset", 0, Long.MAX_VALUE);
  }

  private static Report wrote(String path, long bytes) {
    return Report.of(
        "fsWrite", new Copied(path, bytes), List.of("Wrote " + bytes + " bytes to " + path));
  }
}
