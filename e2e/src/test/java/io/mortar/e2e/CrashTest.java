package io.mortar.e2e;

import static io.mortar.e2e.Clients.LEASE_ID;
import static io.mortar.e2e.Clients.PATIENCE;
import static io.mortar.e2e.Clients.WHOLE_FILE;
import static io.mortar.e2e.Clients.eventually;
import static io.mortar.e2e.Clients.get;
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
import java.io.IOException;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Future;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

@ExtendWith(SharedCluster.class)
class CrashTest {
  @AfterEach
  void recover(Cluster cluster) throws IOException {
    cluster.up();
  }

  @Test
  void anAcknowledgedChangeSurvivesTheDaemonAndClientsDoNotNeedIt(Cluster cluster)
      throws IOException {
    TestVolume volume = cluster.volume(1);
    volume.run("set", "user.note", "acknowledged");
    cluster.killDaemon();

    assertThat(cluster.refused("volume", "list")).contains("mortar up");
    try (Volume client = volume.connect()) {
      put(client, "/file", "text");
      cluster.up();
      assertThat(get(client, "/file")).isEqualTo("text");
    }
    assertThat(volume.run("info")).contains("Status: Started", "user.note: acknowledged");
  }

  @Test
  void locksAndLeasesSurviveTheAgent(Cluster cluster) throws Exception {
    TestVolume volume = cluster.volume(2, "features.leases on");
    try (Volume holder = volume.connect();
        Volume other = volume.connect()) {
      OpenFile locked = lock(holder, "/locked");
      OpenFile rival = openToWrite(other, "/locked");
      BlockingQueue<Recall> recalls = lease(holder, "/leased");

      cluster.killAgent();
      cluster.up();
      eventually()
          .ignoreExceptions()
          .until(() -> holder.list("/").size() + other.list("/").size() == 4);

      assertThat(volume.locks())
          .extracting(lock -> lock.holder().client())
          .containsExactly(holder.clientId());
      assertThat(rival.tryLock(WHOLE_FILE)).isFalse();
      locked.write(0, new byte[] {1});
      locked.close();
      assertThat(rival.lock(WHOLE_FILE, PATIENCE)).isTrue();

      Future<String> write = putInBackground(other, "/leased", "other");
      assertThat(recalls.take().file()).isEqualTo(holder.stat("/leased").id());
      assertThat(write).isNotDone();
      holder.unlease("/leased", LeaseType.EXCLUSIVE, LEASE_ID);
      write.get();
    }
  }
}
