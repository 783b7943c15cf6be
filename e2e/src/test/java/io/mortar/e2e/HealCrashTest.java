package io.mortar.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Future;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class HealCrashTest {
  @Test
  void emptyCopiesAreNotBelievedWhenTheirSourceDiesBeforeFillingThem() throws Exception {
    try (var cluster = new Cluster();
        var old = new DebuggedAgent(cluster, "127.0.0.2");
        var fresh = new DebuggedAgent(cluster, "127.0.0.3")) {
      List<Path> bricks =
          Stream.generate(() -> cluster.root().resolve(cluster.newName("brick"))).limit(3).toList();
      cluster.script(
          """
          volume create v '%s'
          volume set v cluster.self-heal-daemon off
          volume start v
          fs write v /f precious
          """
              .formatted(old.brickAt(bricks.getFirst())));

      try (DebuggedAgent.Halt one = old.haltAt("io.mortar.agent.heal.DataHeal", "run");
          DebuggedAgent.Halt other = fresh.haltAt("io.mortar.agent.heal.DataHeal", "run")) {
        List<Future<Boolean>> halts =
            Stream.of(one, other)
                .map(
                    halt ->
                        Clients.inBackground(
                            () -> {
                              halt.await();
                              return true;
                            }))
                .toList();
        cluster.run(
            "volume",
            "add-brick",
            "v",
            "replica",
            "3",
            fresh.brickAt(bricks.get(1)),
            fresh.brickAt(bricks.get(2)),
            "force");
        // Only now, or the heal could begin with just one of the new bricks.
        cluster.run("volume", "heal", "v", "enable");
        Clients.eventually().until(() -> halts.stream().anyMatch(Future::isDone));
        old.kill();
      }

      assertThat(bricks.get(1).resolve("f")).isEmptyFile();
      assertThat(bricks.get(2).resolve("f")).isEmptyFile();
      assertThat(cluster.start("fs", "get", "v", "/f", "-").status())
          .as("reading the empty copies")
          .isNotZero();
      old.start();
      Clients.eventually()
          .untilAsserted(
              () ->
                  assertThat(bricks)
                      .allSatisfy(brick -> assertThat(brick.resolve("f")).hasContent("precious")));
    }
  }
}
