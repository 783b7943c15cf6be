package io.mortar.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/** One run of a launcher in {@code bin}. Closing it ends the process if it still runs. */
final class Launch implements AutoCloseable {
  /** The top of the checkout: Maven runs a module's tests in that module's directory. */
  static final Path HOME = Path.of("..").toAbsolutePath().normalize();

  private final Process process;
  private final Path out;
  private final Path err;

  /** It works, and keeps its state and temporary files, in {@code directory}. */
  Launch(Path directory, String input, String program, String... words) throws IOException {
    out = Files.createTempFile(directory, "out", "");
    err = Files.createTempFile(directory, "err", "");
    var builder =
        new ProcessBuilder(
                Stream.concat(
                        Stream.of(HOME.resolve("bin").resolve(program).toString()),
                        Stream.of(words))
                    .toList())
            .directory(directory.toFile())
            .redirectOutput(out.toFile())
            .redirectError(err.toFile());
    builder.environment().put("MORTAR_STATE_DIR", directory.resolve("state").toString());
    builder.environment().put("TMPDIR", directory.toString());
    // Java announces these on standard error.
    builder
        .environment()
        .keySet()
        .removeAll(List.of("JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "_JAVA_OPTIONS"));
    process = builder.start();
    try (var in = process.outputWriter(StandardCharsets.UTF_8)) {
      in.write(input);
    }
  }

  /** What it has printed so far. */
  String out() throws IOException {
    return Files.readString(out);
  }

  String err() throws IOException {
    return Files.readString(err);
  }

  ProcessHandle process() {
    return process.toHandle();
  }

  int status() {
    try {
      return process.onExit().orTimeout(2, TimeUnit.MINUTES).join().exitValue();
    } finally {
      process.destroy();
    }
  }

  /** Waits for success, and returns standard output. */
  String succeeds() throws IOException {
    assertThat(status()).as("exit status after:%n%s%s", out(), err()).isZero();
    return out();
  }

  /** Waits for a failure that is told in one line, and returns that line. */
  String failsInOneLine() throws IOException {
    assertThat(status()).as("exit status after:%n%s", out()).isNotZero();
    assertThat(err()).hasLineCount(1).doesNotContain("Exception", "Internal error");
    return err().strip();
  }

  @Override
  public void close() {
    process.destroy();
    status();
  }
}
