package io.mortar.agent.journal;

import io.mortar.protocol.StateFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;

/** A file with the kernel's boot id, which is there while the journal is in use. */
record BootMark(Path file) implements CrashMark {
  private static final Path BOOT_ID = Path.of("/proc/sys/kernel/random/boot_id");

  @Override
  public boolean machineCrashed() throws IOException {
    return Files.exists(file)
        && !Arrays.equals(Files.readAllBytes(file), Files.readAllBytes(BOOT_ID));
  }

  @Override
  public void markRunning() throws IOException {
    overwrite(Files.readAllBytes(BOOT_ID));
  }

  @Override
  public void markIncomplete() throws IOException {
    overwrite(new byte[file.toFile().length() == 0 ? 0 : 1]);
  }

  @Override
  public void markClean() throws IOException {
    Files.deleteIfExists(file);
    StateFiles.syncParent(file);
  }

  /** In place, which needs no room on the disk. Half a write reads as a crash, which is safe. */
  private void overwrite(byte[] start) throws IOException {
    boolean existed = Files.exists(file);
    Files.write(
        file, start, StandardOpenOption.CREATE, StandardOpenOption.WRITE, StandardOpenOption.SYNC);
    if (!existed) {
      StateFiles.syncParent(file);
    }
  }
}
