package io.mortar.cli.node;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.mortar.cli.node.LocalNode.Running;
import io.mortar.protocol.StateFiles;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LocalNodeTest {
  private static final Listen ANY_PORT = new Listen(null, 0);

  @TempDir Path directory;
  private StateFiles state;
  private LocalNode node;

  @BeforeEach
  void installStandIns() throws IOException {
    for (String name : List.of("mortard", "mortar-agent")) {
      String launcher =
          "#!/bin/sh\nexec '%s/bin/java' -XX:+UseSerialGC -XX:TieredStopAtLevel=1 -cp '%s' %s %s \"$@\"\n"
              .formatted(
                  System.getProperty("java.home"),
                  System.getProperty("java.class.path"),
                  StandIn.class.getName(),
                  name);
      Files.setPosixFilePermissions(
          Files.writeString(directory.resolve(name), launcher),
          PosixFilePermissions.fromString("rwx------"));
    }
    state = new StateFiles(directory.resolve("state"));
    node = new LocalNode(state, directory);
  }

  @AfterEach
  void stop() throws Exception {
    node.down();
  }

  @Test
  void bareUpAfterACrashRestartsOnlyTheDeadOneAsItWas() throws Exception {
    List<Running> first = node.up(new Listen("127.0.0.2", 0), ANY_PORT);
    ProcessHandle agent = ProcessHandle.of(first.getLast().pid()).orElseThrow();
    agent.destroyForcibly();
    agent.onExit().join();

    List<Running> second = node.up(Listen.AS_BEFORE, Listen.AS_BEFORE);

    assertThat(second).extracting(Running::started).containsExactly(false, true);
    assertThat(second.getLast().host()).isEqualTo("127.0.0.2");
    assertThatThrownBy(() -> node.up(new Listen("127.0.0.3", null), Listen.AS_BEFORE))
        .hasMessageContaining("already runs on 127.0.0.2");
    assertThat(node.down())
        .extracting(LocalNode.Stopped::pid)
        .containsExactly(first.getFirst().pid(), second.getLast().pid());
  }

  @Test
  void simultaneousUpsStartEachProcessOnce() throws Exception {
    Callable<List<Running>> up = () -> node.up(ANY_PORT, ANY_PORT);
    List<Running> all = new ArrayList<>();
    try (ExecutorService threads = Executors.newFixedThreadPool(3)) {
      for (var result : threads.invokeAll(List.of(up, up, up))) {
        all.addAll(result.get());
      }
    }

    assertThat(all)
        .filteredOn(Running::started)
        .extracting(Running::name)
        .containsExactly("mortard", "mortar-agent");
  }

  @Test
  void badStartShowsItsLineAndLeavesNothingRunning() throws Exception {
    try (var taken = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      assertThatThrownBy(() -> node.up(new Listen(null, taken.getLocalPort()), ANY_PORT))
          .hasMessage("mortar-agent: the port is taken");
    }

    assertThat(ProcessHandle.current().children()).isEmpty();
    assertThat(state.root().resolve("up.json")).doesNotExist();
  }

  @Test
  void badStartOnAFullDiskSaysSoThoughNothingCouldBeLogged() throws Exception {
    Files.writeString(directory.resolve("mortard"), "#!/bin/sh\necho 'mortard: lost'\nexit 1\n");
    Files.createDirectories(state.logs());
    Files.createSymbolicLink(Service.daemon(state).log(), Path.of("/dev/full"));

    assertThatThrownBy(() -> node.up(ANY_PORT, ANY_PORT))
        .hasMessageContaining("mortard.log cannot be written (No space left on device)");
  }

  @Test
  void recycledPidIsLeftAlone() throws Exception {
    Process stranger = new ProcessBuilder("cat").start();
    try {
      Files.createDirectories(state.root());
      Files.writeString(state.daemonPid(), stranger.pid() + "\n");

      assertThat(node.down()).extracting(LocalNode.Stopped::pid).containsOnlyNulls();
      assertThat(Service.daemon(state).process()).isEmpty();
      assertThat(stranger.isAlive()).isTrue();
    } finally {
      stranger.destroy();
      stranger.waitFor();
    }
  }

  @Test
  void stateDirectoryFollowsTheEnvironment() {
    assertThat(StateDirectory.of(Map.of("MORTAR_STATE_DIR", "/s"), true)).hasToString("/s");
    assertThat(StateDirectory.of(Map.of("XDG_STATE_HOME", "/x"), true))
        .hasToString("/var/lib/mortar");
    assertThat(StateDirectory.of(Map.of("XDG_STATE_HOME", "/x"), false)).hasToString("/x/mortar");
    assertThat(StateDirectory.of(Map.of("HOME", "/h"), false))
        .hasToString("/h/.local/state/mortar");
  }
}
