package io.mortar.cli.adoption;

import io.mortar.cli.command.Failure;
import io.mortar.cli.script.Encodings;
import io.mortar.protocol.api.Import;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** GlusterFS's working directory, or a copy of it. It is only ever read. */
record WorkingDirectory(Path root) {
  private static final int FILE_BYTES_MAX = 512 << 10;

  /** The names of its volumes, in order. */
  List<String> volumes() throws IOException {
    if (!Files.isDirectory(root.resolve("vols"))) {
      throw new Failure(
          "NO_WORKING_DIRECTORY",
          root
              + " has no vols directory, or may not be read; name GlusterFS's working directory"
              + " with --from.");
    }
    return directories(root.resolve("vols")).stream()
        .map(volume -> volume.getFileName().toString())
        .toList();
  }

  Import.Request request(String volume, boolean dryRun) throws IOException {
    Path folder = root.resolve("vols").resolve(volume);
    List<Path> wanted =
        new ArrayList<>(List.of(folder.resolve("info"), folder.resolve("node_state.info")));
    wanted.addAll(entries(folder.resolve("bricks")));
    List<Import.File> files = new ArrayList<>();
    for (Path file : wanted) {
      if (Files.isRegularFile(file)) {
        files.add(new Import.File(folder.relativize(file).toString(), read(file)));
      }
    }
    return new Import.Request(volume, files, hasSnapshots(volume), dryRun);
  }

  /** GlusterFS's clients then use TLS to fetch volfiles. */
  boolean securesManagement() {
    return Files.exists(root.resolve("secure-access"));
  }

  private boolean hasSnapshots(String volume) throws IOException {
    Pattern parent =
        Pattern.compile(
            "^\\W*parent_volname\\h*=\\h*" + Pattern.quote(volume) + "\\h*$", Pattern.MULTILINE);
    for (Path snapshot : directories(root.resolve("snaps"))) {
      for (Path copy : directories(snapshot)) {
        if (Files.isRegularFile(copy.resolve("info"))
            && parent.matcher(read(copy.resolve("info"))).find()) {
          return true;
        }
      }
    }
    return false;
  }

  private static List<Path> directories(Path folder) throws IOException {
    return entries(folder).stream().filter(Files::isDirectory).toList();
  }

  /** Without the hidden files that editors and copying tools leave. */
  private static List<Path> entries(Path folder) throws IOException {
    if (!Files.isDirectory(folder)) {
      return List.of();
    }
    try (Stream<Path> entries = Files.list(folder)) {
      return entries
          .filter(entry -> !entry.getFileName().toString().startsWith("."))
          .sorted()
          .toList();
    }
  }

  private static String read(Path file) throws IOException {
    if (Files.size(file) > FILE_BYTES_MAX) {
      throw new IOException(file + " is too large to be one of GlusterFS's files");
    }
    byte[] bytes = Files.readAllBytes(file);
    try {
      return bytes.length < 2
          ? ""
          : Encodings.of(bytes).newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
    } catch (CharacterCodingException e) {
      throw new IOException(file + " is not UTF-8 text; save it as that", e);
    }
  }
}
