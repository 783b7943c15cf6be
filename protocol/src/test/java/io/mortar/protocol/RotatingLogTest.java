package io.mortar.protocol;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RotatingLogTest {
  @Test
  void theLatestLinesAreKeptWholeInSixFiles(@TempDir Path directory) throws IOException {
    Path file = directory.resolve("a.log");
    try (var log = new PrintStream(new RotatingLog(file, 25), true, StandardCharsets.UTF_8)) {
      for (int line = 100; line < 200; line++) {
        log.print("line ");
        log.println(line);
      }
    }

    List<String> lines = new ArrayList<>();
    for (String age : List.of(".5", ".4", ".3", ".2", ".1", "")) {
      lines.addAll(Files.readAllLines(Path.of(file + age)));
    }
    assertThat(lines)
        .isEqualTo(IntStream.range(184, 200).mapToObj(line -> "line " + line).toList());
    assertThat(Path.of(file + ".6")).doesNotExist();
  }
}
