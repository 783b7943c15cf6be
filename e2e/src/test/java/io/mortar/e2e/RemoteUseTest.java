package io.mortar.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.client.RangeLock;
import io.mortar.client.Volume;
import io.mortar.protocol.Json;
import io.mortar.protocol.api.DaemonEndpoint;
import io.mortar.protocol.api.Holdings;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;

/** The CLI away from the daemon's state directory, and the lists that it pages through. */
@ExtendWith(SharedCluster.class)
class RemoteUseTest {
  @TempDir Path elsewhere;

  private Launch mortar(Cluster cluster, Path token, String... words) throws IOException {
    int port =
        Json.read(Files.readAllBytes(cluster.state().daemonEndpoint()), DaemonEndpoint.class)
            .port();
    return new Launch(
        elsewhere,
        "",
        "mortar",
        Stream.concat(
                Stream.of(words),
                Stream.of("--server", Cluster.HOST + ":" + port, "--token-file=" + token))
            .toArray(String[]::new));
  }

  @Test
  void aTokenDecidesWhatARemoteCallerMayDoAndTheHistoryNamesIt(Cluster cluster) throws IOException {
    TestVolume volume = cluster.volume(1);
    Path monitor = cluster.state().monitorToken();
    Path saved =
        Files.writeString(
            elsewhere.resolve("token"),
            Files.readString(cluster.state().apiToken()).strip() + " \r\n",
            StandardCharsets.UTF_16);

    assertThat(
            mortar(cluster, monitor, "volume", "set", volume.name(), "user.a", "1")
                .failsInOneLine())
        .contains("only reading");
    mortar(cluster, saved, "volume", "set", volume.name(), "user.a", "2").succeeds();

    assertThat(mortar(cluster, monitor, "volume", "history", volume.name()).succeeds().lines())
        .last()
        .asString()
        .endsWith("set user.a 2");
    assertThat(mortar(cluster, saved, "down").failsInOneLine()).contains("leave out --server");
  }

  @Test
  void pagesOfLocksCoverEveryBrickOnce(Cluster cluster) throws IOException {
    TestVolume volume = cluster.volume(3);
    try (Volume client = volume.connect()) {
      for (int n = 0; n < 7; n++) {
        assertThat(
                client
                    .open("/f" + n, StandardOpenOption.CREATE, StandardOpenOption.WRITE)
                    .tryLock(RangeLock.exclusive(1, 0, 1)))
            .isTrue();
      }

      List<String> paths = new ArrayList<>();
      for (Long after = 0L; after != null; ) {
        Holdings.Locks page =
            cluster.json(
                Holdings.Locks.class,
                "volume",
                "lock",
                volume.name(),
                "list",
                "--limit",
                "3",
                "--after",
                "" + after);
        page.rows().forEach(row -> paths.add(row.path()));
        after = page.next();
      }
      assertThat(paths).hasSize(7).doesNotHaveDuplicates();
    }
  }
}
