package io.mortar.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** A scripted command runs inside the daemon, and must look as if it had not. */
@ExtendWith(SharedCluster.class)
class HostedCommandTest {
  private static List<Object> outcome(Cluster cluster, List<String> words, String... more)
      throws IOException {
    Launch launch =
        cluster.start(Stream.concat(words.stream(), Stream.of(more)).toArray(String[]::new));
    return List.of(launch.status(), launch.out(), launch.err());
  }

  @Test
  void outputAndStatusAreThoseOfAProcessOfItsOwn(Cluster cluster) throws IOException {
    String volume = cluster.volume(1).name();
    for (List<String> words :
        List.of(
            List.of("volume", "set", volume, "user.note", " é\\n %s $(x) * 日本 ", "leases", "on"),
            List.of("vol", "info", volume, "--xml"),
            List.of("volume", "set", volume, "user.note", ""),
            List.of("volume", "get", volume),
            List.of("volume", "info", "absent\n", "--json"))) {
      // Any option keeps a command out of the daemon; this one changes nothing else.
      assertThat(outcome(cluster, words)).isEqualTo(outcome(cluster, words, "--ca-file=unused"));
    }
  }

  @Test
  void itNeedsNoJavaAndLeavesTheDaemonItsLock(Cluster cluster) throws Exception {
    var builder = new ProcessBuilder(Launch.HOME.resolve("bin/mortar").toString(), "pool", "list");
    builder.environment().put("MORTAR_STATE_DIR", cluster.state().root().toString());
    builder.environment().put("JDK_JAVA_OPTIONS", "--no-java-starts-with-this");
    builder.environment().remove("TZ");

    assertThat(builder.start().waitFor()).isZero();
    assertThat(cluster.run("up")).contains("mortard: already running");
  }
}
