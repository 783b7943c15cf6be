package io.mortar.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.UUID;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DoctorTest {
  @TempDir Path state;

  @Test
  void namesATakenPortAndAMissingBrickWithNoDaemon() throws IOException {
    var node = new UUID(0, 1);
    Files.writeString(
        Files.createDirectory(state.resolve("agent")).resolve("state.json"),
        """
        {"nodeId":"%s","desired":{"volumes":[{"bricks":[{"nodeId":"%s","path":"%s"}]}]}}
        """
            .formatted(node, node, state.resolve("gone")));
    try (var squatter = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      plan(squatter.getLocalPort());

      Run run = Run.of(state, "doctor");

      assertThat(run.status()).isEqualTo(1);
      assertThat(run.out())
          .contains(
              "ok   jdk",
              "FAIL daemon   Not running.",
              "Fix: mortar up",
              "gone is missing",
              "The agent cannot listen on 127.0.0.1:" + squatter.getLocalPort());
    }
  }

  @Test
  void aMachineThatWasNeverStartedIsHealthy() throws IOException {
    plan(0);

    Run run = Run.of(state, "doctor", "--json");

    assertThat(run.status()).isZero();
    assertThat(run.json().get("healthy").asBoolean()).isTrue();
    assertThat(run.json().findValuesAsText("check")).contains("jdk", "state", "daemon", "xattrs");
  }

  @Test
  void aFailureLeavesOneDocument() throws IOException {
    plan(0);

    Run run = Run.of(state, "doctor", "/proc", "--json");

    assertThat(run.status()).isEqualTo(1);
    assertThat(run.out()).hasLineCount(1);
    assertThat(run.json().findValuesAsText("verdict")).contains("FAILED");
  }

  private void plan(int agentPort) throws IOException {
    Files.writeString(
        state.resolve("up.json"),
        "{\"version\":1,\"agent\":{\"port\":" + agentPort + "},\"daemon\":{\"port\":0}}");
  }
}
