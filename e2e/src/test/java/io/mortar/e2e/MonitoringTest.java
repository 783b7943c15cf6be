package io.mortar.e2e;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.entry;

import io.mortar.client.Recall;
import io.mortar.client.Volume;
import io.mortar.protocol.Json;
import io.mortar.protocol.StateFiles;
import io.mortar.protocol.agent.Traffic;
import io.mortar.protocol.api.DaemonEndpoint;
import io.mortar.protocol.api.Monitoring;
import java.io.IOException;
import java.io.InputStream;
import java.net.Proxy;
import java.net.URI;
import java.net.URLConnection;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.util.List;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

@ExtendWith(SharedCluster.class)
class MonitoringTest {
  @Test
  void whatClientsDoShowsInTheProfileAndTheMetrics(Cluster cluster) throws Exception {
    TestVolume volume = cluster.volume(2, "features.leases on");
    try (Volume holder = volume.connect();
        Volume writer = volume.connect()) {
      BlockingQueue<Recall> recalls = Clients.lease(holder, "/file");
      volume.run("profile", "start");

      Future<String> write = Clients.putInBackground(writer, "/file", "x".repeat(3000));
      assertThat(recalls.poll(1, TimeUnit.MINUTES)).isNotNull();
      Clients.eventually()
          .untilAsserted(
              () ->
                  assertThat(metrics(volume))
                      .contains(
                          entry("mortar_brick_up", 2.0),
                          entry("mortar_clients", 4.0),
                          entry("mortar_leases", 1.0),
                          entry("mortar_waiters", 1.0),
                          entry("mortar_lease_recalls_total", 1.0)));
      volume.run("lease", "revoke", "/file");
      write.get(1, TimeUnit.MINUTES);

      String home = writer.brickOf("/file");
      volume.run(
          "migrate",
          "/file",
          volume.bricks().stream().filter(brick -> !brick.equals(home)).findFirst().orElseThrow());
    }

    // An agent on a busy machine may miss one reading.
    Clients.eventually().untilAsserted(() -> assertFinalFigures(volume));
  }

  @Test
  void topRedrawsUntilQOrCtrlCAndGivesTheShellItsTerminalBack(Cluster cluster) throws IOException {
    String name = cluster.volume(1).name();
    String firstScreen = "\033[?1049l";
    try (var shell = new PseudoTerminal(cluster, Map.of("NO_COLOR", "1"))) {
      for (String key : List.of("q", PseudoTerminal.CTRL_C)) {
        shell.prompts().type("volume top " + name + " --interval 100ms\r");
        shell.shows("1 of 1 brick up").shows("\033[H").shows("MOVED").type(key).shows(firstScreen);
      }
      shell.prompts().type("echo st\"ill\" here\r").shows("still here");
    }
  }

  private static void assertFinalFigures(TestVolume volume) throws IOException {
    Cluster cluster = volume.cluster();
    assertThat(metrics(volume))
        .contains(
            entry("mortar_leases", 0.0),
            entry("mortar_waiters", 0.0),
            entry("mortar_lease_grants_total", 1.0),
            entry("mortar_lease_purges_total", 1.0),
            entry("mortar_written_bytes_total", 3006.0),
            entry("mortar_moved_files_total", 1.0),
            entry("mortar_moved_bytes_total", 3000.0),
            entry(
                "mortar_brick_size_bytes",
                2.0 * Files.getFileStore(cluster.root()).getTotalSpace()));
    assertThat(
            cluster
                .json(Monitoring.Profile.class, "volume", "profile", volume.name(), "info")
                .bricks())
        .flatMap(brick -> brick.profile().cumulative().blockSizes())
        .as("the write since the profile began, and not the one before")
        .containsExactly(new Traffic.BlockSize(2048, 0, 1));
  }

  /** Each of the volume's metrics, summed over its labels. */
  private static Map<String, Double> metrics(TestVolume volume) throws IOException {
    StateFiles state = volume.cluster().state();
    DaemonEndpoint at = Json.read(Files.readAllBytes(state.daemonEndpoint()), DaemonEndpoint.class);
    URLConnection http =
        URI.create("http://" + at.host() + ":" + at.port() + "/metrics")
            .toURL()
            .openConnection(Proxy.NO_PROXY);
    http.setRequestProperty("Authorization", "Bearer " + StateFiles.token(state.apiToken()));
    try (InputStream in = http.getInputStream()) {
      return new String(in.readAllBytes(), StandardCharsets.UTF_8)
          .lines()
          .filter(line -> line.contains("volume=\"" + volume.name() + "\""))
          .collect(
              Collectors.toMap(
                  line -> line.substring(0, line.indexOf('{')),
                  line -> Double.valueOf(line.substring(line.lastIndexOf(' '))),
                  Double::sum));
    }
  }
}
