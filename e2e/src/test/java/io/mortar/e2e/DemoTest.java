package io.mortar.e2e;

import static io.mortar.e2e.Clients.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;

/** Each demo has a cluster of its own, so these run beside the other tests. */
@Execution(ExecutionMode.CONCURRENT)
class DemoTest {
  @TempDir private Path directory;

  @AfterEach
  void nothingIsLeft() {
    assertThat(directory)
        .isDirectoryNotContaining("glob:**/mortar-demo-*")
        .isDirectoryNotContaining("glob:**/state");
    assertThat(
            ProcessHandle.allProcesses()
                .flatMap(process -> process.info().arguments().stream())
                .flatMap(Stream::of))
        .noneMatch(argument -> argument.startsWith(directory.toString()));
  }

  @Test
  void showsALockAndALeaseOnTheirNewBrick() throws IOException {
    assertThat(new Launch(directory, "", "mortar", "demo").succeeds())
        .containsPattern("(?s)mortar> volume lock media list\n[^\n]*\n/ledger.db [^\n]*/new\n")
        .containsPattern("(?s)mortar> volume lease media list\n[^\n]*\n/report.txt [^\n]*/new\n")
        .contains("The lease on /report.txt is recalled", "demo: success");
  }

  @Test
  void failsAtAStepThatIsUntrue() throws IOException {
    List<String> example =
        Files.readAllLines(Launch.HOME.resolve("examples/live-rebalance.mortar"));
    Files.write(
        directory.resolve("unmoved.mortar"),
        example.stream()
            .filter(line -> !line.matches("volume (rebalance|remove-brick) .*"))
            .toList());

    var demo = new Launch(directory, "", "mortar", "demo", "unmoved.mortar");
    assertThat(demo.failsInOneLine())
        .containsPattern("unmoved.mortar:\\d+: .*/ledger.db is on .*/old, not .*/new");
    assertThat(demo.out()).doesNotContain("demo: success");
  }

  /** Java treats SIGTERM as it does Ctrl-C, which a build in the background ignores. */
  @Test
  void cleansUpWhenItIsStopped() throws IOException {
    Files.writeString(
        directory.resolve("endless.mortar"),
        "volume create v 127.0.0.1:${DIR}/b\nvolume start v\nvolume watch v\n");
    try (var demo = new Launch(directory, "", "mortar", "demo", "endless.mortar")) {
      eventually().until(() -> demo.err().contains("Watching"));
      demo.process().destroy();
      assertThat(demo.status()).isNotZero();
    }
  }
}
