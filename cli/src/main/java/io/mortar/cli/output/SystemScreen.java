package io.mortar.cli.output;

import java.io.File;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;

/** The terminal on standard output. It asks stty, which starts sooner than a native call links. */
final class SystemScreen implements Screen {
  private static final Size USUAL = new Size(80, 24);

  @Override
  public Size size() {
    try {
      Process stty =
          new ProcessBuilder("stty", "size")
              .redirectInput(new File("/dev/tty"))
              .redirectError(ProcessBuilder.Redirect.DISCARD)
              .start();
      String[] numbers =
          new String(stty.getInputStream().readAllBytes(), StandardCharsets.UTF_8)
              .strip()
              .split(" ", -1);
      int rows = Integer.parseInt(numbers[0]);
      return rows == 0 ? USUAL : new Size(Integer.parseInt(numbers[numbers.length - 1]), rows);
    } catch (IOException | NumberFormatException _) {
      return USUAL;
    }
  }

  @Override
  public boolean showsErrors() {
    try {
      return Files.isSameFile(Path.of("/proc/self/fd/1"), Path.of("/proc/self/fd/2"));
    } catch (IOException _) {
      return false;
    }
  }

  @Override
  public boolean hasColour() {
    return System.getenv().getOrDefault("NO_COLOR", "").isEmpty()
        && !System.getenv().getOrDefault("TERM", "dumb").equals("dumb");
  }
}
