package io.mortar.glusterd;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.mortar.protocol.StateFiles;
import io.mortar.protocol.api.Routes;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ProcessTest {
  @TempDir Path directory;
  private final List<Process> processes = new ArrayList<>();

  @AfterEach
  void endProcesses() {
    processes.forEach(process -> process.destroyForcibly().onExit().join());
  }

  @Test
  void everyAcknowledgedChangeSurvivesSigkill() throws Exception {
    var files = new StateFiles(Files.createDirectory(directory.resolve("state")));
    var api = new Api(files);
    try (var _ = new FakeAgent(files, UUID.randomUUID())) {
      Process first = serve(files);
      api.call(Routes.CREATE_VOLUME, "", DaemonFixture.volume("v", "/b/1"));
      var acknowledged = new AtomicInteger();
      var writer =
          CompletableFuture.runAsync(
              () -> {
                while (true) {
                  api.call(
                      Routes.SET_OPTIONS,
                      "v",
                      DaemonFixture.setting("user.count", String.valueOf(acknowledged.get() + 1)));
                  acknowledged.incrementAndGet();
                }
              },
              Thread::startVirtualThread);
      await().atMost(Duration.ofMinutes(1)).until(() -> acknowledged.get() >= 50);
      first.destroyForcibly().waitFor();
      await().until(writer::isDone);

      Process second = serve(files);
      assertThat(Integer.parseInt(api.call(Routes.VOLUME_INFO, "v").options().get("user.count")))
          .isBetween(acknowledged.get(), acknowledged.get() + 1);
      assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(files.root())))
          .isEqualTo("rwx------");
      assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(files.apiToken())))
          .isEqualTo("rw-------");

      assertThat(failureOf(files.root(), 0)).contains("already running");
      assertThat(Files.readString(files.daemonPid()).strip())
          .isEqualTo(String.valueOf(second.pid()));
      second.destroy();
      second.waitFor();
      assertThat(files.daemonEndpoint()).doesNotExist();
    }
  }

  @Test
  void aTakenPortIsOneLine() throws Exception {
    try (var taken = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      assertThat(failureOf(directory, taken.getLocalPort()))
          .contains("Cannot listen on 127.0.0.1:" + taken.getLocalPort());
    }
  }

  private String failureOf(Path state, int port) throws Exception {
    Process process = command(state, port).redirectErrorStream(true).start();
    processes.add(process);
    String output = new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
    assertThat(process.waitFor()).isEqualTo(1);
    assertThat(output).hasLineCount(1);
    return output;
  }

  private Process serve(StateFiles files) throws IOException {
    Files.deleteIfExists(files.daemonEndpoint());
    Process process =
        command(files.root(), 0)
            .redirectErrorStream(true)
            .redirectOutput(directory.resolve("log").toFile())
            .start();
    processes.add(process);
    await().atMost(Duration.ofMinutes(1)).until(() -> Files.exists(files.daemonEndpoint()));
    return process;
  }

  private static ProcessBuilder command(Path state, int port) {
    return new ProcessBuilder(
        Path.of(System.getProperty("java.home"), "bin", "java").toString(),
        "--enable-native-access=ALL-UNNAMED",
        "-XX:+UseSerialGC",
        "-XX:TieredStopAtLevel=1",
        "-cp",
        System.getProperty("java.class.path"),
        Main.class.getName(),
        "--state-dir",
        state.toString(),
        "--port",
        String.valueOf(port));
  }
}
