package io.mortar.cli.monitor;

import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Single keys from the controlling terminal. It uses stty, since the shell may own the one terminal
 * that JLine allows.
 */
final class Keyboard implements AutoCloseable {
  private static final File DEVICE = new File("/dev/tty");

  private final String savedModes;

  private Keyboard(String savedModes) {
    this.savedModes = savedModes;
  }

  /** Empty if there is no terminal that can redraw. */
  static Optional<Keyboard> take() {
    if (System.getenv().getOrDefault("TERM", "dumb").equals("dumb")) {
      return Optional.empty();
    }
    try {
      var keyboard = new Keyboard(stty("-g"));
      // A read returns after a tenth of a second, and Ctrl-Z cannot leave these modes behind.
      stty("-icanon", "-echo", "min", "0", "time", "1", "susp", "undef");
      return Optional.of(keyboard);
    } catch (IOException _) {
      return Optional.empty();
    }
  }

  /** Whether q was pressed in that time. */
  boolean awaitQuit(Duration time) throws IOException, InterruptedException {
    long deadline = System.nanoTime() + time.toNanos();
    try (var keys = new FileInputStream(DEVICE)) {
      while (System.nanoTime() - deadline < 0) {
        if (Character.toLowerCase(keys.read()) == 'q') {
          return true;
        }
        if (Thread.interrupted()) {
          throw new InterruptedException();
        }
      }
    }
    return false;
  }

  @Override
  public void close() throws IOException {
    stty(savedModes);
  }

  /** An interrupt does not end the wait, since the modes must be put back after one. */
  private static String stty(String... words) throws IOException {
    Process stty =
        new ProcessBuilder(Stream.concat(Stream.of("stty"), Stream.of(words)).toList())
            .redirectInput(DEVICE)
            .redirectError(ProcessBuilder.Redirect.DISCARD)
            .start();
    if (stty.onExit().join().exitValue() != 0) {
      throw new IOException("stty failed");
    }
    return new String(stty.getInputStream().readAllBytes(), StandardCharsets.UTF_8).strip();
  }
}
