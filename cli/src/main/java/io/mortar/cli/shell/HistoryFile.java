package io.mortar.cli.shell;

import io.mortar.cli.command.Context;
import io.mortar.cli.node.StateDirectory;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/** Where the shell's history lives. Only its owner may read it. */
final class HistoryFile {
  private static final String NAME = "shell.history";

  private HistoryFile() {}

  /** In the state directory or, for a user who may not write there, in that user's own. */
  static Optional<Path> of(Context context) {
    Map<String, String> environment = new HashMap<>(context.variables());
    environment.remove("MORTAR_STATE_DIR");
    return in(context.state().root()).or(() -> in(StateDirectory.of(environment, false)));
  }

  private static Optional<Path> in(Path directory) {
    Path file = directory.resolve(NAME);
    try {
      Files.createDirectories(
          directory,
          PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
      if (!Files.exists(file)) {
        Files.createFile(
            file,
            PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
      }
      return Optional.of(file).filter(Files::isWritable);
    } catch (IOException _) {
      return Optional.empty();
    }
  }
}
