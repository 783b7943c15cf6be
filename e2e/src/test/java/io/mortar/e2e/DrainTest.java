package io.mortar.e2e;

import static io.mortar.e2e.Clients.LEASE_ID;
import static io.mortar.e2e.Clients.PATIENCE;
import static io.mortar.e2e.Clients.WHOLE_FILE;
import static io.mortar.e2e.Clients.eventually;
import static io.mortar.e2e.Clients.get;
import static io.mortar.e2e.Clients.inBackground;
import static io.mortar.e2e.Clients.lease;
import static io.mortar.e2e.Clients.lock;
import static io.mortar.e2e.Clients.openToWrite;
import static io.mortar.e2e.Clients.put;
import static io.mortar.e2e.Clients.putInBackground;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.client.LeaseType;
import io.mortar.client.OpenFile;
import io.mortar.client.Recall;
import io.mortar.client.Volume;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.agent.LeaseInfo;
import io.mortar.protocol.agent.LockInfo;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

@ExtendWith(SharedCluster.class)
class DrainTest {
  @Test
  void locksWaitersLeasesAndOpenFilesOutliveTheirBrick(Cluster cluster) throws Exception {
    TestVolume volume = cluster.volume(1, "features.leases on");
    String old = volume.bricks().getFirst();
    String next = cluster.newBrick();
    try (Volume holder = volume.connect();
        Volume other = volume.connect()) {
      holder.mkdir("/d", 0755);
      OpenFile locked = lock(holder, "/d/locked");
      BlockingQueue<Recall> recalls = lease(holder, "/d/leased");
      OpenFile rival = openToWrite(other, "/d/locked");
      Future<Boolean> waiter = inBackground(() -> rival.lock(WHOLE_FILE, PATIENCE.multipliedBy(2)));
      eventually().until(() -> volume.locks().size() == 2);

      volume.run("add-brick", next);
      volume.run("remove-brick", old, "start", "--wait");
      assertThat(holder.brickOf("/d/locked")).isEqualTo(next);
      locked.write(0, Bytes.utf8("relayed").array());
      volume.run("remove-brick", old, "commit");
      locked.write(7, Bytes.utf8(", direct").array());

      eventually()
          .untilAsserted(
              () ->
                  assertThat(volume.locks())
                      .extracting(LockInfo::brick)
                      .containsExactly(next, next));
      assertThat(volume.leases()).extracting(LeaseInfo::brick).containsExactly(next);
      assertThat(waiter).isNotDone();
      locked.close();
      assertThat(waiter.get()).isTrue();
      assertThat(Bytes.wrap(rival.read(0, 100)).utf8()).isEqualTo("relayed, direct");

      Future<String> write = putInBackground(other, "/d/leased", "other");
      assertThat(recalls.take().file()).isEqualTo(holder.stat("/d/leased").id());
      assertThat(write).isNotDone();
      holder.unlease("/d/leased", LeaseType.EXCLUSIVE, LEASE_ID);
      assertThat(write.get()).isEqualTo(get(holder, "/d/leased"));
    }
    eventually().until(() -> volume.clients().isEmpty());
  }

  @Test
  void aDirectoryLeaseCoversEveryBrickAndIsRecalledWhenOneIsAdded(Cluster cluster)
      throws Exception {
    TestVolume volume = cluster.volume(2, "features.leases on");
    try (Volume holder = volume.connect()) {
      var recalled = new CompletableFuture<Recall>();
      holder.onRecall(recalled::complete);
      holder.mkdir("/d", 0755);
      assertThat(holder.lease("/d", LeaseType.DIRECTORY, LEASE_ID)).isTrue();
      assertThat(volume.leases())
          .extracting(LeaseInfo::brick)
          .containsExactlyInAnyOrderElementsOf(volume.bricks());

      volume.run("add-brick", cluster.newBrick());
      holder.unlease(recalled.get().file(), LeaseType.DIRECTORY, LEASE_ID);
      assertThat(volume.leases()).isEmpty();
    }
  }

  @Test
  void aClientThatKeepsWorkingThroughADrainLosesNothing(Cluster cluster) throws Exception {
    TestVolume volume = cluster.volume(2);
    try (Volume client = volume.connect()) {
      client.mkdir("/d", 0755);
      Map<String, String> expected = new TreeMap<>();
      for (int i = 0; i < 100; i++) {
        put(client, "/d/f" + i, "first");
        expected.put("f" + i, "first");
      }
      Future<String> drain =
          inBackground(
              () ->
                  cluster.script(
                      """
                      volume add-brick %1$s '%2$s'
                      volume remove-brick %1$s '%3$s' start --wait
                      """
                          .formatted(
                              volume.name(), cluster.newBrick(), volume.bricks().getFirst())));
      for (int round = 0; !drain.isDone(); round++) {
        String name = "f" + round % 100;
        assertThat(get(client, "/d/" + name)).isEqualTo(expected.get(name));
        put(client, round % 2 == 0 ? "/d/" + name : "/d/draft", "round " + round);
        if (round % 2 == 1) {
          client.rename("/d/draft", "/d/" + name);
        }
        expected.put(name, "round " + round);
      }
      drain.get();
      volume.run("remove-brick", volume.bricks().getFirst(), "commit");

      Map<String, String> found = new TreeMap<>();
      for (String name : client.list("/d").keySet()) {
        found.put(name, get(client, "/d/" + name));
      }
      assertThat(found).isEqualTo(expected);
    }
  }
}
