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
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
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
    String name = cluster.newName("volume");
    Path from = cluster.root().resolve(cluster.newName("brick"));
    Path to = cluster.root().resolve(cluster.newName("brick"));
    String leaving = source.brickAt(from);
    var volume = new TestVolume(cluster, name, List.of(leaving));
    cluster.script(
        "volume create %1$s '%2$s'\nvolume set %1$s leases on\nvolume start %1$s\n"
            .formatted(name, leaving));
    byte[] content = new byte[700_000];
    new Random(1).nextBytes(content);

    try (Volume holder = volume.connect();
        OpenFile held = Clients.lock(holder, "/f")) {
      held.write(0, content);
      assertThat(holder.lease("/f", LeaseType.EXCLUSIVE, Clients.LEASE_ID)).isTrue();
      volume.run("add-brick", destination.brickAt(to));
      try (DebuggedAgent.Halt halt =
          (stage.at == Party.SOURCE ? source : destination).haltAt(stage.className, stage.method)) {
        volume.run("remove-brick", leaving, "start");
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

      Clients.eventually()
          .pollInterval(Duration.ofMillis(300))
          .until(
              () ->
                  cluster
                          .json(TaskStatus.class, "volume", "remove-brick", name, leaving, "status")
                          .state()
                      == TaskStatus.State.COMPLETED);
      assertThat(from.resolve("f")).doesNotExist();
      assertThat(to.resolve("f")).hasBinaryContent(content);
      assertThat(volume.locks())
          .extracting(LockInfo::brick)
          .containsExactly(destination.brickAt(to));
      assertThat(volume.leases())
          .extracting(LeaseInfo::brick)
          .containsExactly(destination.brickAt(to));
      checkHolderStillRules(volume, holder, held);
    }
    cluster.script(
        "volume remove-brick %1$s '%2$s' commit\nvolume stop %1$s\n".formatted(name, leaving));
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
