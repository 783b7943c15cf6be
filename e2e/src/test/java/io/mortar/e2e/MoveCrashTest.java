package io.mortar.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.client.LeaseType;
import io.mortar.client.OpenFile;
import io.mortar.client.Volume;
import io.mortar.client.VolumeException;
import io.mortar.protocol.agent.LeaseInfo;
import io.mortar.protocol.agent.LockInfo;
import io.mortar.protocol.api.TaskStatus;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Each party is killed at each stage of a move between two nodes. */
class MoveCrashTest {
  enum Party {
    DAEMON,
    SOURCE,
    DESTINATION
  }

  /** Where a move stands when that party enters that method. */
  enum Stage {
    COPYING(Party.DESTINATION, "posix.StagingArea", "write"),
    SWITCHING(Party.SOURCE, "move.ListingPause", "begin"),
    FROZEN(Party.SOURCE, "move.Switchover", "commit"),
    HANDED_OVER(Party.DESTINATION, "posix.StagingArea", "install"),
    INSTALLED(Party.DESTINATION, "posix.PosixDisk", "syncNames"),
    SWITCHED(Party.SOURCE, "move.Settlement", "remove");

    final Party at;
    final String className;
    final String method;

    Stage(Party at, String className, String method) {
      this.at = at;
      this.className = "io.mortar.agent." + className;
      this.method = method;
    }
  }

  private static Cluster cluster;
  private static DebuggedAgent source;
  private static DebuggedAgent destination;

  @BeforeAll
  static void start() throws IOException {
    cluster = new Cluster();
    source = new DebuggedAgent(cluster, "127.0.0.2");
    destination = new DebuggedAgent(cluster, "127.0.0.3");
  }

  @AfterAll
  static void stop() throws IOException {
    Stream.of(source, destination).filter(Objects::nonNull).forEach(DebuggedAgent::close);
    cluster.close();
  }

  static Stream<Arguments> cases() {
    return Stream.of(Party.values())
        .flatMap(party -> Stream.of(Stage.values()).map(stage -> Arguments.of(party, stage)));
  }

  @ParameterizedTest
  @MethodSource("cases")
  void fileArrivesOnceWithItsLockAndLease(Party killed, Stage stage) throws Exception {
    drain(
        List.of(newBrick(source)),
        List.of(newBrick(destination)),
        new Crash(stage.at, stage.className, stage.method, killed));
  }

  /** The SOURCE node has the leader, and each node has the destination of the other's replica. */
  @ParameterizedTest
  @CsvSource({
    "DESTINATION, move.Switchover, prepare, DESTINATION",
    "SOURCE, move.Decisions, decide, SOURCE",
    "SOURCE, move.Decisions, decide, DESTINATION",
    "SOURCE, move.Decisions, decide, DAEMON",
    "SOURCE, move.Switchover, follow, SOURCE",
    "DESTINATION, posix.StagingArea, install, DESTINATION",
    "DESTINATION, move.Settlement, remove, DESTINATION"
  })
  void replicasArriveTogether(Party at, String className, String method, Party killed)
      throws Exception {
    drain(
        List.of(newBrick(source), newBrick(destination)),
        List.of(newBrick(destination), newBrick(source)),
        new Crash(at, "io.mortar.agent." + className, method, killed));
  }

  @Test
  void aDrainEndsAfterTheLeadersNodeIsReplacedInTheMiddleOfASwitch() throws Exception {
    String leader = newBrick(source);
    String follower = newBrick(destination);
    List<String> added = List.of(newBrick(destination), newBrick(source));
    var volume = new TestVolume(cluster, cluster.newName("volume"), List.of(leader, follower));
    cluster.script(
        """
        volume create %1$s replica 2 '%2$s' '%3$s'
        volume start %1$s
        fs write %1$s /f precious
        volume add-brick %1$s '%4$s' '%5$s'
        """
            .formatted(volume.name(), leader, follower, added.getFirst(), added.getLast()));
    try (DebuggedAgent.Halt halt = source.haltAt("io.mortar.agent.move.Switchover", "follow")) {
      volume.run("remove-brick", leader, follower, "start");
      halt.await();
      source.kill();
    }
    try {
      String newLeader = newBrick(destination);
      String newTarget = newBrick(destination);
      volume.run("replace-brick", leader, newLeader, "commit", "force");
      volume.run("replace-brick", added.getLast(), newTarget, "commit", "force");
      awaitDrained(volume, follower);
      Clients.eventually()
          .untilAsserted(
              () -> {
                Stream.of(newLeader, follower)
                    .forEach(brick -> assertThat(fileOn(brick)).doesNotExist());
                Stream.of(added.getFirst(), newTarget)
                    .forEach(brick -> assertThat(fileOn(brick)).hasContent("precious"));
              });
      volume.run("remove-brick", newLeader, follower, "commit");
    } finally {
      source.start();
    }
  }

  private static void awaitDrained(TestVolume volume, String brick) {
    Clients.eventually()
        .pollInterval(Duration.ofMillis(300))
        .until(
            () ->
                cluster
                        .json(
                            TaskStatus.class,
                            "volume",
                            "remove-brick",
                            volume.name(),
                            brick,
                            "status")
                        .state()
                    == TaskStatus.State.COMPLETED);
  }

  private record Crash(Party at, String className, String method, Party killed) {
    void during(TestVolume volume, String... command) throws Exception {
      try (DebuggedAgent.Halt halt = agent(at).haltAt(className, method)) {
        volume.run("remove-brick", command);
        halt.await();
        if (killed == Party.DAEMON) {
          cluster.killDaemon();
        } else {
          agent(killed).kill();
        }
      }
      if (killed == Party.DAEMON) {
        cluster.up();
      } else {
        agent(killed).start();
      }
    }
  }

  private static void drain(List<String> leaving, List<String> added, Crash crash)
      throws Exception {
    String name = cluster.newName("volume");
    String quoted = "'" + String.join("' '", leaving) + "'";
    var volume = new TestVolume(cluster, name, leaving);
    cluster.script(
        "volume create %1$s %3$s %2$s\nvolume set %1$s leases on\nvolume start %1$s\n"
            .formatted(name, quoted, leaving.size() > 1 ? "replica 2" : ""));
    byte[] content = new byte[700_000];
    new Random(1).nextBytes(content);

    try (Volume holder = volume.connect();
        OpenFile held = Clients.lock(holder, "/f")) {
      held.write(0, content);
      assertThat(holder.lease("/f", LeaseType.EXCLUSIVE, Clients.LEASE_ID)).isTrue();
      volume.run("add-brick", added.toArray(String[]::new));
      crash.during(
          volume, Stream.concat(leaving.stream(), Stream.of("start")).toArray(String[]::new));

      awaitDrained(volume, leaving.getFirst());
      // A replica may still be settling what the others have finished.
      Clients.eventually()
          .pollInterval(Duration.ofMillis(300))
          .untilAsserted(
              () -> {
                leaving.forEach(brick -> assertThat(fileOn(brick)).doesNotExist());
                added.forEach(brick -> assertThat(fileOn(brick)).hasBinaryContent(content));
                assertThat(volume.locks())
                    .extracting(LockInfo::brick)
                    .containsExactlyInAnyOrderElementsOf(added);
                assertThat(volume.leases())
                    .extracting(LeaseInfo::brick)
                    .containsExactlyInAnyOrderElementsOf(added);
              });
      checkHolderStillRules(volume, holder, held);
    }
    cluster.script(
        "volume remove-brick %1$s %2$s commit\nvolume stop %1$s\n".formatted(name, quoted));
  }

  private static String newBrick(DebuggedAgent node) {
    return node.brickAt(cluster.root().resolve(cluster.newName("brick")));
  }

  private static Path fileOn(String brick) {
    return Path.of(brick.substring(brick.indexOf(':') + 1), "f");
  }

  private static void checkHolderStillRules(TestVolume volume, Volume holder, OpenFile held)
      throws IOException {
    byte[] later = {1, 2, 3};
    // It may still be reconnecting.
    Clients.eventually()
        .ignoreException(VolumeException.class)
        .untilAsserted(
            () -> {
              held.write(0, later);
              holder.unlease("/f", LeaseType.EXCLUSIVE, Clients.LEASE_ID);
            });
    try (Volume other = volume.connect();
        OpenFile theirs = Clients.openToWrite(other, "/f")) {
      assertThat(theirs.read(0, later.length)).isEqualTo(later);
      assertThat(theirs.tryLock(Clients.WHOLE_FILE)).isFalse();
      held.unlock(Clients.WHOLE_FILE);
      assertThat(theirs.tryLock(Clients.WHOLE_FILE)).isTrue();
    }
  }

  private static DebuggedAgent agent(Party party) {
    return party == Party.SOURCE ? source : destination;
  }
}
