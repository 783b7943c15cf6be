package io.mortar.e2e;

import static io.mortar.e2e.Clients.eventually;
import static io.mortar.e2e.Clients.get;
import static io.mortar.e2e.Clients.lock;
import static io.mortar.e2e.Clients.put;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.client.OpenFile;
import io.mortar.client.Volume;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.api.TaskStatus;
import io.mortar.protocol.api.Tasks;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

@ExtendWith(SharedCluster.class)
class RebalanceTest {
  @AfterEach
  void recover(Cluster cluster) throws IOException {
    cluster.up();
  }

  @Test
  void aRebalanceMovesWhatItsPlanSaidAndASecondMovesNothing(Cluster cluster) throws IOException {
    TestVolume volume = cluster.volume(2);
    String added = cluster.newBrick();
    try (Volume client = volume.connect()) {
      List<String> files = fill(client, 60);
      for (int n = 0; n < 10; n++) {
        client.link(files.get(n), "/link" + n);
      }
      client.chmod("/d1", 0750);
      client.setXattr("/d1", "user.note", Bytes.utf8("kept").array());
      volume.run("add-brick", added);

      Tasks.Plan plan = json(volume, Tasks.Plan.class, "rebalance", "plan");
      assertThat(Cluster.directoryOf(added).resolve("d1")).doesNotExist();
      volume.run("rebalance", "start", "--wait");

      assertThat(status(volume, "rebalance").totals().files()).isEqualTo(plan.files()).isPositive();
      assertThat(homes(client, files)).containsValue(added);
      assertThat(client.getXattr("/d1", "user.note")).asString().isEqualTo("kept");
      volume.run("rebalance", "start", "--wait");
      assertThat(status(volume, "rebalance").totals().files()).isZero();
    }
  }

  @Test
  void aSubtreeAndASingleFileMoveAlone(Cluster cluster) throws IOException {
    TestVolume volume = cluster.volume(1);
    String added = cluster.newBrick();
    try (Volume client = volume.connect()) {
      List<String> files = fill(client, 90);
      volume.run("add-brick", added);

      volume.run("rebalance", "start", "--path", "/d1/inner", "--wait");
      volume.run("migrate", files.getFirst(), added);

      Map<String, String> homes = homes(client, files);
      homes.values().removeIf(brick -> !brick.equals(added));
      assertThat(homes.remove(files.getFirst())).isNotNull();
      assertThat(homes.keySet()).isNotEmpty().allMatch(path -> path.startsWith("/d1/"));
    }
  }

  @Test
  void aDrainGoesOnAfterAPauseAndAfterEachProcessIsKilled(Cluster cluster) throws IOException {
    TestVolume volume = cluster.volume(3, "rebal-files-per-second 1");
    String leaving = volume.bricks().get(1);
    List<String> files;
    Map<String, String> before;
    Map<String, Object> times = new HashMap<>();
    try (Volume client = volume.connect()) {
      files = fill(client, 450);
      before = homes(client, files);
      for (int n = 0; n < 3; n++) {
        times.put("/d" + n + "/inner", client.stat("/d" + n + "/inner").modified());
      }
    }
    volume.run("remove-brick", leaving, "start");
    eventually().until(() -> status(volume, "remove-brick", leaving).totals().files() > 0);
    volume.run("remove-brick", leaving, "pause");
    assertThat(cluster.refused("volume", "remove-brick", volume.name(), leaving, "commit"))
        .contains("in progress");
    volume.run("remove-brick", leaving, "resume");

    cluster.killDaemon();
    cluster.up();
    cluster.killAgent();
    eventually().until(() -> status(volume, "remove-brick", leaving).problem() != null);
    cluster.up();
    volume.run("reset", "rebal-files-per-second");
    volume.run("remove-brick", leaving, "status", "--wait");
    volume.run("remove-brick", leaving, "commit");

    try (Volume client = volume.connect()) {
      before.values().removeIf(leaving::equals);
      assertThat(homes(client, files)).doesNotContainValue(leaving).containsAllEntriesOf(before);
      for (String directory : times.keySet()) {
        assertThat(client.stat(directory).modified()).isEqualTo(times.get(directory));
      }
    }
  }

  @Test
  void aSkippedFileIsNamedKeepsTheBrickAndCanBeRetried(Cluster cluster) throws IOException {
    TestVolume volume = cluster.volume(2, "lock-migration off");
    try (Volume client = volume.connect();
        OpenFile _ = lock(client, "/locked")) {
      String leaving = client.brickOf("/locked");
      volume.run("remove-brick", leaving, "start");
      eventually()
          .until(
              () -> status(volume, "remove-brick", leaving).state() == TaskStatus.State.COMPLETED);

      assertThat(json(volume, Tasks.Failures.class, "remove-brick", leaving, "failures").rows())
          .singleElement()
          .matches(row -> row.skipped() && row.path().equals("/locked"));
      assertThat(cluster.refused("volume", "remove-brick", volume.name(), leaving, "commit"))
          .contains("/locked", "failures retry");

      volume.run("reset", "lock-migration");
      volume.run("remove-brick", leaving, "failures", "retry", "--wait");
      assertThat(volume.locks()).singleElement().matches(held -> !held.brick().equals(leaving));
      volume.run("remove-brick", leaving, "commit");
      eventually()
          .until(() -> volume.clients().stream().noneMatch(each -> each.brick().equals(leaving)));
      assertThat(volume.locks())
          .as("the idle holder's lock, once it has left the old brick")
          .hasSize(1);
    }
  }

  /** Each file holds its own path. */
  private static List<String> fill(Volume client, int count) throws IOException {
    for (int n = 0; n < 3; n++) {
      client.mkdir("/d" + n, 0755);
      client.mkdir("/d" + n + "/inner", 0755);
    }
    List<String> files = new ArrayList<>();
    for (int n = 0; n < count; n++) {
      files.add("/d" + n % 3 + "/inner/file" + n);
      put(client, files.getLast(), files.getLast());
    }
    return files;
  }

  /** Checks each file's content on the way. */
  private static Map<String, String> homes(Volume client, List<String> files) throws IOException {
    Map<String, String> homes = new HashMap<>();
    for (String file : files) {
      assertThat(get(client, file)).isEqualTo(file);
      homes.put(file, client.brickOf(file));
    }
    return homes;
  }

  private static TaskStatus status(TestVolume volume, String command, String... bricks)
      throws IOException {
    return json(
        volume,
        TaskStatus.class,
        command,
        Stream.concat(Stream.of(bricks), Stream.of("status")).toArray(String[]::new));
  }

  private static <T> T json(TestVolume volume, Class<T> type, String command, String... words)
      throws IOException {
    return volume
        .cluster()
        .json(
            type,
            Stream.concat(Stream.of("volume", command, volume.name()), Stream.of(words))
                .toArray(String[]::new));
  }

  @Test
  void aHardLinkBringsItsOtherDirectoryAlong(Cluster cluster) throws IOException {
    TestVolume volume = cluster.volume(1);
    String added = cluster.newBrick();
    try (Volume client = volume.connect()) {
      String file = fill(client, 1).getFirst();
      client.link(file, "/d2/inner/link");
      volume.run("add-brick", added);

      volume.run("migrate", file, added);

      assertThat(Cluster.directoryOf(added).resolve("d2/inner/link")).hasContent(file);
      assertThat(get(client, "/d2/inner/link")).isEqualTo(file);
    }
  }

  @Test
  void aResumedDrainLooksAgainAndItsBrickTakesNoMove(Cluster cluster) throws IOException {
    TestVolume volume = cluster.volume(2);
    String leaving = volume.bricks().getFirst();
    try (Volume client = volume.connect()) {
      String file = fill(client, 1).getFirst();
      volume.run("remove-brick", leaving, "start", "--wait");
      assertThat(volume.run("remove-brick", leaving, "failures", "retry")).contains("completed");
      assertThat(cluster.refused("volume", "migrate", volume.name(), file, leaving))
          .contains("being removed");
      volume.run("remove-brick", leaving, "stop");
      volume.run("migrate", file, leaving);

      volume.run("remove-brick", leaving, "resume", "--wait");

      assertThat(client.brickOf(file)).isNotEqualTo(leaving);
      volume.run("remove-brick", leaving, "commit");
    }
  }

  @Test
  void aDirectoryThatDependsOnTheBrickKeepsIt(Cluster cluster) throws IOException {
    TestVolume volume = cluster.volume(1);
    String leaving = volume.bricks().getFirst();
    try (Volume client = volume.connect()) {
      client.mkdir("/empty", 0755);
    }
    String added = cluster.newBrick();
    volume.run("add-brick", added);
    volume.run("remove-brick", leaving, "start", "--wait");
    Files.delete(Cluster.directoryOf(added).resolve("empty"));

    assertThat(cluster.refused("volume", "remove-brick", volume.name(), leaving, "commit"))
        .contains("the only copy", "/empty");
    assertThat(volume.run("remove-brick", leaving, "force")).contains("the only copy", "/empty");
  }
}
