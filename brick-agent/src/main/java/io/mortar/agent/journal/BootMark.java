package io.mortar.agent.journal;

import io.mortar.protocol.StateFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;

/** A file that tells a machine crash, which may lose the journal's tail, from a process's death. */
record BootMark(Path file) {
  private static final Path BOOT_ID = Path.of("/proc/sys/kernel/random/boot_id");

  /** Whether the machine went down while the journal was in use. */
  boolean machineCrashed() throws IOException {
    return Files.exists(file)
        && !Arrays.equals(Files.readAllBytes(file), Files.readAllBytes(BOOT_ID));
  }

  void markRunning() throws IOException {
    StateFiles.replace(file, Files.readAllBytes(BOOT_ID));
  }

  /** Makes the next start a recovery from a crash, whenever it comes. */
  void markIncomplete() throws IOException {
    // In place, which needs no room on the disk.
    Files.write(
        file,
        new byte[0],
        StandardOpenOption.CREATE,
        StandardOpenOption.TRUNCATE_EXISTING,
        StandardOpenOption.SYNC);
  }

  /** Call only once the journal is on the disk. */
  void markClean() throws IOException {
    Files.deleteIfExists(file);
    StateFiles.syncParent(file);
  }
}
