package io.mortar.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Compiles and runs each program in {@code docs/client.md}, and expects the output shown under it.
 */
@OnAnyServer
class ClientManualTest {
  private static final Pattern PROGRAM =
      Pattern.compile("```java\n(.*?)```\\s+```text\n(.*?)```", Pattern.DOTALL);

  @Test
  void theExamplesPrintWhatTheManualShows(ServedVolume volume, @TempDir Path directory)
      throws Exception {
    String manual = Files.readString(Launch.HOME.resolve("docs/client.md"));
    var programs = PROGRAM.matcher(manual).results().toList();
    assertThat(programs).isNotEmpty().hasSize(manual.split("```java", -1).length - 1);

    for (var program : programs) {
      Path errors = directory.resolve("errors");
      Process java =
          new ProcessBuilder(
                  Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                  "-XX:TieredStopAtLevel=1",
                  "--enable-native-access=ALL-UNNAMED",
                  "--class-path",
                  System.getProperty("java.class.path"),
                  Files.writeString(directory.resolve("Example.java"), program.group(1)).toString(),
                  volume.uri().toString())
              .redirectError(errors.toFile())
              .start();
      try {
        assertThat(java.waitFor(2, TimeUnit.MINUTES)).isTrue();
        assertThat(java.exitValue()).as(Files.readString(errors)).isZero();
        assertThat(java.getInputStream())
            .asString(StandardCharsets.UTF_8)
            .isEqualTo(program.group(2));
      } finally {
        java.destroy();
      }
    }
  }
}
