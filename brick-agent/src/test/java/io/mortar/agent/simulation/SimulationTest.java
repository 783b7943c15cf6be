package io.mortar.agent.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** {@code -Dseeds=FIRST-LAST} picks other seeds, and {@code -Dseeds=SEED} prints one's trace. */
class SimulationTest {
  private static final String REPLAYED = "1-60";

  @Test
  @Timeout(value = 2, unit = TimeUnit.HOURS)
  void invariantsHoldUnderFaults() {
    Campaign campaign = Campaign.run(System.getProperty("seeds", "1-1000"));
    System.out.println(campaign);

    assertThat(campaign.failures).isEmpty();
    if (System.getProperty("seeds") == null) {
      assertThat(campaign.counts.keySet())
          .filteredOn(what -> what.startsWith("fault"))
          .hasSameSizeAs(Faults.Kind.values());
      assertThat(campaign.counts)
          .containsKeys(
              "file installed",
              "move between sets decided",
              "lock granted",
              "lease recalled",
              "write acknowledged",
              "descriptor reopened",
              "descriptor followed a graph");
    }
  }

  /** Another JVM has other identity hashes, and another order in {@code Set.of}. */
  @Test
  void aSeedReplaysExactlyInAnotherJvm() throws IOException, InterruptedException {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(ManagementFactory.getRuntimeMXBean().getInputArguments());
    Collections.addAll(
        command, "-cp", System.getProperty("java.class.path"), Campaign.class.getName(), REPLAYED);
    Process other = new ProcessBuilder(command).redirectErrorStream(true).start();

    String here = Campaign.run(REPLAYED).toString();

    assertThat(new String(other.getInputStream().readAllBytes(), StandardCharsets.UTF_8))
        .contains(here);
    assertThat(other.waitFor()).isZero();
  }

  @Test
  void readingTheTraceDoesNotChangeTheRun() {
    List<String> first = new ArrayList<>();
    List<String> second = new ArrayList<>();

    assertThat(Simulation.run(7, first::add).hash())
        .isEqualTo(Simulation.run(7, second::add).hash())
        .isEqualTo(Simulation.run(7, null).hash())
        .isNotEqualTo(Simulation.run(8, null).hash());
    assertThat(first).hasSizeGreaterThan(100).isEqualTo(second);
  }
}
