package io.mortar.glusterd;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.agent.BrickCounters;
import io.mortar.protocol.agent.BrickProfile;
import io.mortar.protocol.agent.Traffic;
import io.mortar.protocol.api.Health;
import io.mortar.protocol.api.Monitoring;
import io.mortar.protocol.api.None;
import io.mortar.protocol.api.Problem;
import io.mortar.protocol.api.Routes;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class MonitoringApiTest extends DaemonFixture {
  private static final Traffic TRAFFIC =
      new Traffic(
          9000,
          7,
          8,
          List.of(),
          List.of(
              new Traffic.Calls(
                  "LOOKUP",
                  6,
                  2,
                  1_500_000_000,
                  1,
                  2,
                  List.of(1L, 2L, 0L, 0L, 0L, 0L, 0L, 0L, 0L, 0L, 0L, 0L, 3L))));
  private static final BrickCounters COUNTERS =
      new BrickCounters(
          TRAFFIC,
          new BrickCounters.Held(11, 12, 13, 14, 15, 16),
          new BrickCounters.Totals(21, 22, 23, 24, 25, 26, 27),
          null);

  private List<String> scrape() {
    var response = Api.send(api.to("/metrics"));
    assertThat(response.statusCode()).as(response.body()).isEqualTo(200);
    assertThat(response.headers().firstValue("Content-Type").orElseThrow())
        .startsWith("text/plain");
    return response.body().lines().toList();
  }

  private void startWithOneBrickAnswering() {
    createAndStart("v", "/b/1", "/b/2");
    agent.answers.put(
        AgentRequest.Measure.class, _ -> new AgentRequest.Measured(Map.of("v-client-0", COUNTERS)));
    agent.answers.put(
        AgentRequest.Profile.class,
        _ ->
            new AgentRequest.Profiled(Map.of("v-client-0", new BrickProfile(TRAFFIC, 0, TRAFFIC))));
  }

  @Test
  void metricsNeedATokenAndGiveEachBricksFigures() {
    startWithOneBrickAnswering();
    await()
        .atMost(Duration.ofMinutes(1))
        .until(() -> !api.call(Routes.COUNTERS, "v").bricks().isEmpty());
    String brick = "brick=\"127.0.0.1:/b/1\",";
    String labels = "{" + brick + "volume=\"v\"} ";
    String fop = "{" + brick + "fop=\"LOOKUP\",volume=\"v\"";

    assertThat(Api.send(api.anonymous("/metrics")).statusCode()).isEqualTo(401);
    assertThat(scrape())
        .contains(
            "mortar_node_up{id=\"" + nodeId + "\",node=\"127.0.0.1\"} 1.0",
            "mortar_brick_up" + labels + "1.0",
            "mortar_brick_up{brick=\"127.0.0.1:/b/2\",volume=\"v\"} 0.0",
            "mortar_locks" + labels + "13.0",
            "mortar_leases" + labels + "14.0",
            "mortar_waiters" + labels + "15.0",
            "mortar_lease_recalls_total" + labels + "22.0",
            "mortar_lease_purges_total" + labels + "23.0",
            "mortar_upcalls_dropped_total" + labels + "25.0",
            "mortar_fop_errors_total" + fop + "} 2.0",
            "mortar_fop_duration_seconds_bucket" + fop + ",le=\"10.0\"} 3",
            "mortar_fop_duration_seconds_bucket" + fop + ",le=\"+Inf\"} 6",
            "mortar_fop_duration_seconds_sum" + fop + "} 1.5");
    assertThat(api.call(Routes.COUNTERS, "v"))
        .isEqualTo(
            new Monitoring.Counters(
                "v",
                List.of(new Monitoring.Counted("127.0.0.1:/b/1", COUNTERS)),
                List.of("127.0.0.1:/b/2"),
                null));
  }

  @Test
  void aBricksPathStaysInsideItsLabel() {
    createAndStart("v", "/b/a{b}=\"é");

    assertThat(scrape())
        .contains("mortar_brick_up{brick=\"127.0.0.1:/b/a{b}=\\\"é\",volume=\"v\"} 0.0");
  }

  @Test
  void aSilentAgentShowsAsDown() {
    startWithOneBrickAnswering();
    agent.frozen = true;

    assertThat(scrape())
        .filteredOn(line -> line.matches("mortar_(node|brick)_up.*"))
        .hasSize(3)
        .allMatch(line -> line.endsWith(" 0.0"));
    assertThat(api.call(Routes.HEALTH, ""))
        .extracting(Health::nodesUp, Health::bricksUp)
        .containsExactly(false, false);
  }

  @Test
  void healthTellsOfAnOfflineBrickAndALostStoreAndNamesNeither() throws IOException {
    createAndStart("v", "/b/1");
    long pid = ProcessHandle.current().pid();
    assertThat(api.call(Routes.HEALTH, "")).isEqualTo(new Health(pid, true, true, true, true));

    agent.problems.put("/b/1", "The disk is gone.");
    assertThat(api.call(Routes.HEALTH, "")).isEqualTo(new Health(pid, true, true, false, true));

    Files.delete(files.root().resolve("mortard.mv.db"));
    Problem problem = Api.problem(Api.send(api.anonymous("/health")));
    assertThat(problem.status()).isEqualTo(503);
    assertThat(problem.line()).contains("store").doesNotContain("/");
  }

  @Test
  void aProfileIsOnWhileItsOptionsAreAndOnlyGetLeavesItAlone() {
    startWithOneBrickAnswering();
    assertThat(api.refusal(Routes.PROFILE, "v", new None()).code())
        .isEqualTo("PROFILE_NOT_STARTED");

    assertThat(api.call(Routes.START_PROFILE, "v").options())
        .isEqualTo(
            Map.of("diagnostics.latency-measurement", "on", "diagnostics.count-fop-hits", "on"));
    assertThat(api.refusal(Routes.START_PROFILE, "v", new None()).code())
        .isEqualTo("PROFILE_STARTED");
    assertThat(api.call(Routes.PROFILE, "v").offline()).containsExactly("127.0.0.1:/b/2");
    api.call(Routes.NEXT_PROFILE_INTERVAL, "v");
    api.call(Routes.CLEAR_PROFILE, "v");

    assertThat(agent.received(AgentRequest.Profile.class))
        .map(request -> request.then().name())
        .containsExactly("CLEAR", "KEEP", "NEXT_INTERVAL", "CLEAR");
    assertThat(api.call(Routes.STOP_PROFILE, "v").options()).isEmpty();
  }
}
