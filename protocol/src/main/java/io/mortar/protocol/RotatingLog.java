package io.mortar.protocol;

import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;

/** A log file that moves on to {@code NAME.1}, {@code NAME.2} and so on between two lines. */
public final class RotatingLog extends OutputStream {
  private static final long BYTES_MAX = 16 << 20;
  private static final int KEPT = 5;

  private final Path file;
  private final long bytesMax;
  private FileOutputStream out;
  private long size;

  RotatingLog(Path file, long bytesMax) throws IOException {
    this.file = file;
    this.bytesMax = bytesMax;
    out = new FileOutputStream(file.toFile(), true);
    size = Files.size(file);
  }

  /** Sends standard error, where the process logs, to the file. */
  public static void install(Path file) throws IOException {
    System.setErr(new PrintStream(new RotatingLog(file, BYTES_MAX), true, StandardCharsets.UTF_8));
  }

  @Override
  public void write(int value) throws IOException {
    write(new byte[] {(byte) value}, 0, 1);
  }

  @Override
  public synchronized void write(byte[] bytes, int offset, int length) throws IOException {
    out.write(bytes, offset, length);
    size += length;
    if (size >= bytesMax && length > 0 && bytes[offset + length - 1] == '\n') {
      rotate();
    }
  }

  /** If it fails, the old file stays open and the next line tries again. */
  private void rotate() throws IOException {
    for (int age = KEPT; age > 0 && Files.exists(file); age--) {
      if (Files.exists(aged(age - 1))) {
        Files.move(aged(age - 1), aged(age), StandardCopyOption.ATOMIC_MOVE);
      }
    }
    FileOutputStream full = out;
    out = new FileOutputStream(file.toFile(), true);
    size = 0;
    full.close();
  }

  private Path aged(int age) {
    return age == 0 ? file : Path.of(file + "." + age);
  }

  @Override
  public synchronized void close() throws IOException {
    out.close();
  }
}
