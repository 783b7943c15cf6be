package io.mortar.e2e;

import static io.mortar.e2e.Clients.LEASE_ID;
import static io.mortar.e2e.Clients.WHOLE_FILE;
import static io.mortar.e2e.Clients.eventually;
import static io.mortar.e2e.Clients.get;
import static io.mortar.e2e.Clients.put;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.client.LeaseType;
import io.mortar.client.OpenFile;
import io.mortar.client.Recall;
import io.mortar.client.Volume;
import io.mortar.client.VolumeException;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.agent.LockInfo;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Future;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

@ExtendWith(SharedCluster.class)
class ReplicatedClientTest {
  private static TestVolume volume(Cluster cluster, String shape, int bricks) throws IOException {
    String name = cluster.newName("volume");
    List<String> made = Stream.generate(cluster::newBrick).limit(bricks).toList();
    cluster.script(
        """
        volume create %1$s %2$s '%3$s' force
        volume set %1$s features.leases on features.cache-invalidation on
        volume start %1$s
        """
            .formatted(name, shape, String.join("' '", made)));
    return new TestVolume(cluster, name, made);
  }

  private static Path on(TestVolume volume, int brick, String path) {
    return Cluster.directoryOf(volume.bricks().get(brick)).resolve(path);
  }

  private static long posixLocks(TestVolume volume) throws IOException {
    return volume.locks().stream().filter(lock -> lock.kind() == LockInfo.Kind.POSIX).count();
  }

  /** Only replicate keeps a changelog. */
  private static boolean writesToReplicas(Volume client, OpenFile file) throws IOException {
    long before = client.statistics().roundTrips().getOrDefault("xattrop", 0L);
    file.write(0, new byte[] {'t'});
    file.fsync();
    return client.statistics().roundTrips().getOrDefault("xattrop", 0L) > before;
  }

  @Test
  void aBrickThatWasAwayIsNotBelieved(Cluster cluster) throws IOException {
    TestVolume volume = volume(cluster, "replica 3 arbiter 1", 3);
    String first = volume.bricks().getFirst();
    try (Volume writer = volume.connect()) {
      writer.mkdir("/d", 0755);
      for (String name : List.of("changed", "deleted", "renamed")) {
        put(writer, "/d/" + name, "old");
      }
      assertThat(on(volume, 1, "d/changed")).hasContent("old");
      assertThat(on(volume, 2, "d/changed")).isEmptyFile();

      volume.run("reset-brick", first, "start");
      put(writer, "/d/changed", "newer");
      writer.chmod("/d/renamed", 0600);
      writer.unlink("/d/deleted");
      writer.rename("/d/renamed", "/d/moved");
      put(writer, "/d/made", "made");
      assertThat(on(volume, 0, "d/changed")).hasContent("old");
      assertThat(on(volume, 1, ".glusterfs/indices/xattrop/" + writer.stat("/d/changed").id()))
          .exists();
    }
    volume.run("reset-brick", first, first, "commit", "force");

    try (Volume reader = volume.connect()) {
      assertThat(reader.list("/d")).containsOnlyKeys("changed", "made", "moved");
      assertThat(reader.list("/d").get("changed").size()).isEqualTo(5);
      assertThat(reader.stat("/d/moved").permissions()).isEqualTo(0600);
      assertThat(get(reader, "/d/changed")).isEqualTo("newer");
      Clients.assertFails(VolumeException.ENOENT, () -> reader.stat("/d/deleted"));
      put(reader, "/d/deleted", "again");
      assertThat(get(reader, "/d/deleted")).isEqualTo("again");
    }
  }

  @Test
  void locksAndLeasesAreOnEveryReplicaAndOutlastTheFirst(Cluster cluster) throws Exception {
    TestVolume volume = volume(cluster, "replica 3", 3);
    try (Volume holder = volume.connect();
        Volume other = volume.connect();
        OpenFile locked = Clients.lock(holder, "/locked");
        OpenFile rival = Clients.openToWrite(other, "/locked")) {
      BlockingQueue<Recall> recalls = Clients.lease(holder, "/leased");
      assertThat(posixLocks(volume)).isEqualTo(3);
      assertThat(volume.leases()).hasSize(3);

      volume.run("reset-brick", volume.bricks().getFirst(), "start");
      locked.write(0, new byte[] {1});
      locked.fsync();
      assertThat(rival.tryLock(WHOLE_FILE)).isFalse();
      assertThat(rival.lock(WHOLE_FILE, Duration.ofMillis(50))).isFalse();
      locked.unlock(WHOLE_FILE);
      assertThat(rival.tryLock(WHOLE_FILE)).isTrue();

      Future<String> writing = Clients.putInBackground(other, "/leased", "taken");
      eventually().until(() -> !recalls.isEmpty());
      holder.unlease("/leased", LeaseType.EXCLUSIVE, LEASE_ID);
      writing.get();
      assertThat(get(holder, "/leased")).isEqualTo("taken");
      assertThat(recalls).hasSize(1);
    }
  }

  @Test
  void anOpenFileKeepsItsLockWhileTheReplicaCountChanges(Cluster cluster) throws IOException {
    TestVolume volume = volume(cluster, "", 1);
    String second = cluster.newBrick();
    try (Volume holder = volume.connect();
        OpenFile locked = Clients.lock(holder, "/f")) {
      volume.run("add-brick", "replica", "2", second, "force");
      eventually().until(() -> writesToReplicas(holder, locked));
      locked.write(0, Bytes.utf8("two").array());
      locked.fsync();
      assertThat(volume.run("status")).doesNotContain("replicas");

      volume.run("remove-brick", "replica", "1", second, "force");
      eventually().until(() -> !writesToReplicas(holder, locked));
      locked.write(3, Bytes.utf8(", one").array());
      locked.fsync();

      assertThat(on(volume, 0, "f")).hasContent("two, one");
      assertThat(posixLocks(volume)).isOne();
    }
  }

  @Test
  void aBrickThatAwaitsAHealIsNotCalledOffline(Cluster cluster) throws IOException {
    TestVolume volume = volume(cluster, "replica 2", 4);
    List<String> bricks = volume.bricks();
    cluster.script(
        """
        volume heal %1$s disable
        volume reset-brick %1$s '%2$s' start
        volume reset-brick %1$s '%2$s' '%2$s' commit force
        """
            .formatted(volume.name(), bricks.get(1)));

    assertThat(volume.run("remove-brick", bricks.get(2), bricks.get(3), "force"))
        .contains("needs a heal")
        .doesNotContain("offline");
  }
}
