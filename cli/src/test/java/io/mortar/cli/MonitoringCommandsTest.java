package io.mortar.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.mortar.cli.monitor.Readings;
import io.mortar.protocol.agent.BrickProfile;
import io.mortar.protocol.api.Monitoring;
import io.mortar.protocol.api.Problem;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.api.VolumeStatus;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MonitoringCommandsTest extends AgainstDaemon {
  private void givenTwoReadings() {
    daemon.on(
        Routes.COUNTERS,
        Readings.volume(Readings.brick("h:/b1", Readings.writes(1000, 10), 0)),
        Readings.volume(Readings.brick("h:/b1", Readings.writes(3000, 50), 6)));
  }

  @Test
  void topPrintsPlainFramesWhereNobodyWatches() {
    givenTwoReadings();

    assertThat(mortar("volume top v --interval 100ms --count 1").out())
        .isEqualTo(
            """
            Volume v: 1 of 1 brick up, 2 locks, 3 leases, 1 purge, 0 upcalls

            BRICK  FOPS/S  READ/S  WRITE/S  WAITERS  RECALLS  MOVED
            h:/b1  20      0Bytes  20.0KB   6        4        5

            FOP    CALLS/S  ERRORS/S  MEAN
            WRITE  20       0         2.00ms

            """);
  }

  @Test
  void topPrintsALineOfJsonForEachFrame() {
    givenTwoReadings();

    assertThat(mortar("volume top v --interval 100ms --count 2 --json").out().lines())
        .satisfiesExactly(
            line -> assertThat(line).contains("\"fopsPerSecond\":20.0"),
            line -> assertThat(line).contains("\"fops\":[]"));
  }

  @Test
  void topEndsWhenItsThreadIsInterrupted() throws Exception {
    givenTwoReadings();
    var run = new CompletableFuture<Run>();
    Thread top =
        Thread.startVirtualThread(() -> run.complete(mortar("volume top v --interval 1h")));
    await().atMost(Duration.ofMinutes(1)).until(() -> !daemon.requests().isEmpty());

    top.interrupt();

    assertThat(run.get(1, TimeUnit.MINUTES).status()).isEqualTo(130);
  }

  @ParameterizedTest
  @CsvSource({
    "--interval 0,at least 100ms",
    "--count 0,from 1",
    "read list-cnt 5,volume profile VOL info"
  })
  void topRefusesInOneLine(String words, String advice) {
    Run run = mortar("volume top v " + words);

    assertThat(run.status()).isNotZero();
    assertThat(run.err()).hasLineCount(1).contains(advice);
    assertThat(daemon.requests()).isEmpty();
  }

  @Test
  void aProfileIsGlustersAndNamesTheBricksThatItLacks() throws Exception {
    var brick =
        new Monitoring.Profiled(
            "h:/b1", new BrickProfile(Readings.writes(9000, 50), 3, Readings.writes(2500, 4)));
    daemon.on(
        Routes.NEXT_PROFILE_INTERVAL,
        new Monitoring.Profile("v", List.of(brick), List.of("h:/b2")));

    Run run = mortar("volume profile v info incremental");

    assertThat(run.err()).isEqualTo("Brick h:/b2 is offline.\n");
    assertThat(run.out())
        .isEqualTo(
            """
            Brick: h:/b1
            ------------
            Interval 3 Stats:
               Block Size:               1024b+\s
             No. of Reads:                    0\s
            No. of Writes:                    4\s
             %-latency   Avg-latency   Min-Latency   Max-Latency   No. of calls         Fop
             ---------   -----------   -----------   -----------   ------------        ----
                100.00 2000000.00 ns 2000000.00 ns 2000000.00 ns              4       WRITE
            \s
                Duration: 2 seconds
               Data Read: 0 bytes
            Data Written: 4096 bytes
            \s
            """);
    assertThat(
            mortar("volume profile v info --xml").xpath("normalize-space(//cumulativeStats//fop)"))
        .isEqualTo("WRITE 50 2000000.000000 2000000.000000 2000000.000000");
  }

  @Test
  void detailGivesFileSystemsAndSaysWhyOneIsMissing() throws Exception {
    givenTwoReadings();
    daemon.on(
        Routes.VOLUME_STATUS,
        new VolumeStatus(
            "v",
            List.of(
                new VolumeStatus.Brick("h", "/b1", NODE, true, 49152, 7, null, List.of()),
                new VolumeStatus.Brick(
                    "h", "/b2", NODE, false, 49153, 0, "It is not mounted.", List.of())),
            List.of(),
            List.of()));

    assertThat(mortar("volume status v detail").out().lines().map(String::strip))
        .containsSubsequence(
            "Device               : /dev/sdb",
            "Disk Space Free      : 3.0GB",
            "Free Inodes          : 400",
            "Device               : N/A",
            "Problem              : It is not mounted.");
    assertThat(
            mortar("volume status v h:/b1 detail --xml")
                .xpath("concat(//nodeCount, ' ', //sizeFree, ' ', //fsName)"))
        .isEqualTo("1 3221225472 xfs");
  }

  @ParameterizedTest
  @CsvSource({"volume info v,30806", "volume heal v info,2", "volume start v,30800"})
  void aMissingVolumeHasGlustersNumberForThatCommand(String command, String errno)
      throws Exception {
    var missing = new Problem(404, "NO_SUCH_VOLUME", "Volume v does not exist.", "");
    daemon.on(Routes.VOLUME_INFO, missing);
    daemon.on(Routes.START_VOLUME, missing);

    assertThat(mortar(command + " --xml").xpath("normalize-space(/cliOutput)"))
        .isEqualTo("-1 " + errno + " Volume v does not exist.");
  }
}
