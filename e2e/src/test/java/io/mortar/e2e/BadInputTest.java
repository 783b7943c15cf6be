package io.mortar.e2e;

import static io.mortar.e2e.Clients.PATIENCE;
import static io.mortar.e2e.Clients.lock;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.client.OpenFile;
import io.mortar.client.Volume;
import io.mortar.protocol.volfile.Volfile;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;

/** Each gets one line and a non-zero exit status, and changes nothing. */
@ExtendWith(SharedCluster.class)
class BadInputTest {
  private static Cluster cluster;
  private static TestVolume volume;
  private static String configuration;

  @BeforeAll
  static void createVolume(Cluster shared) throws IOException {
    cluster = shared;
    volume = cluster.volume(1);
    configuration = cluster.run("volume", "info");
  }

  @AfterEach
  void nothingChanged() throws IOException {
    assertThat(cluster.run("volume", "info")).isEqualTo(configuration);
  }

  @Test
  void aWrongOptionOrValueSpoilsTheWholeSet() throws IOException {
    assertThat(setLeasesAnd("features.nonsense", "on")).contains("features.nonsense");
    assertThat(setLeasesAnd("features.cache-invalidation", "maybe")).contains("maybe");
    assertThat(setLeasesAnd("features.lease-lock-recall-timeout", "0"))
        .contains("lease-lock-recall-timeout");
  }

  @Test
  void anUnknownVolume() throws IOException {
    assertThat(cluster.refused("volume", "start", "nowhere")).contains("nowhere");
    assertThat(cluster.refused("fs", "ls", "nowhere")).contains("nowhere");
  }

  @Test
  void aBrickThatIsInUseNestedOrNotEmpty() throws IOException {
    String used = volume.bricks().getFirst();
    String full = cluster.newBrick();
    Path file =
        Files.writeString(
            Files.createDirectory(Cluster.directoryOf(full)).resolve("precious"), "text");
    String good = cluster.newBrick();

    for (String bad : List.of(used, used + "/inside", full)) {
      assertThat(cluster.refused("volume", "create", "second", good, bad))
          .contains(Cluster.directoryOf(bad).toString());
      assertThat(Cluster.directoryOf(good)).doesNotExist();
    }
    assertThat(cluster.refused("volume", "add-brick", volume.name(), full)).contains("empty");
    assertThat(Cluster.directoryOf(used + "/inside")).doesNotExist();
    assertThat(file).hasContent("text");
  }

  @Test
  void aTakenPort(@TempDir Path elsewhere) throws IOException {
    try (var taken = new ServerSocket(0, 1, InetAddress.ofLiteral(Cluster.HOST))) {
      String port = String.valueOf(taken.getLocalPort());
      assertThat(
              new Launch(elsewhere, "", "mortar", "up", "--volfile-port", port, "--api-port", "0")
                  .failsInOneLine())
          .contains(port);
      assertThat(
              new Launch(elsewhere, "", "mortar", "up", "--volfile-port", "0", "--api-port", port)
                  .failsInOneLine())
          .contains(port);
    } finally {
      assertThat(new Launch(elsewhere, "", "mortar", "down").succeeds()).doesNotContain("stopped");
    }
  }

  @Test
  void aSecondDaemonOnOneStateDirectory() throws IOException {
    String state = cluster.state().root().toString();
    String pid = Files.readString(cluster.state().daemonPid());
    try (var second =
        new Launch(cluster.root(), "", "mortard", "--state-dir", state, "--port", "0")) {
      assertThat(second.failsInOneLine()).contains(state);
    }
    assertThat(cluster.state().daemonPid()).hasContent(pid);
  }

  @Test
  void aMalformedOrOversizedRecordEndsOnlyItsConnection() throws IOException {
    int brickPort =
        (int)
            Volfile.parse(volume.run("volfile"))
                .ofType("protocol/client")
                .getFirst()
                .number("remote-port", 0);
    try (Volume client = volume.connect()) {
      OpenFile file = lock(client, "/file");
      for (int port : List.of(cluster.agent().port(), brickPort)) {
        for (String record : List.of("80000008" + "0102030405060708", "ffffffff")) {
          try (var socket = new Socket(Cluster.HOST, port)) {
            socket.setSoTimeout((int) PATIENCE.toMillis());
            socket.getOutputStream().write(HexFormat.of().parseHex(record));
            assertThat(socket.getInputStream().read()).isEqualTo(-1);
          }
        }
      }
      file.write(0, new byte[1]);
      assertThat(volume.locks()).hasSize(1);
    }
  }

  private static String setLeasesAnd(String key, String value) throws IOException {
    return cluster.refused("volume", "set", volume.name(), "features.leases", "on", key, value);
  }
}
