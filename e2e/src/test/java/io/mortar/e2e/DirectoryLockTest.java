package io.mortar.e2e;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.Change;
import io.mortar.glusterd.cluster.ClusterLog;
import io.mortar.glusterd.cluster.Consensus;
import io.mortar.glusterd.cluster.Node;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.layout.Balance;
import io.mortar.glusterd.namespace.Bricks;
import io.mortar.glusterd.namespace.Directories;
import io.mortar.glusterd.namespace.Entry;
import io.mortar.glusterd.namespace.Space;
import io.mortar.glusterd.store.Database;
import io.mortar.protocol.StateFiles;
import io.mortar.protocol.api.VolumeInfo;
import io.mortar.protocol.api.VolumeStatus;
import io.mortar.protocol.rpc.Transport;
import io.netty.channel.EventLoopGroup;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;

/** The daemon's directory locks, taken in this process on a real brick. */
@ExtendWith(SharedCluster.class)
class DirectoryLockTest {
  record Statuses(List<VolumeStatus> volumes) {}

  @Test
  void aLockThatIsGrantedAfterItsWaitEndedIsGivenBack(Cluster cluster, @TempDir Path store)
      throws IOException {
    TestVolume served = cluster.volume(1);
    VolumeStatus.Brick status =
        cluster
            .json(Statuses.class, "volume", "status", served.name())
            .volumes()
            .getFirst()
            .bricks()
            .getFirst();
    VolumeInfo info =
        cluster.json(VolumeInfo.All.class, "volume", "info", served.name()).volumes().getFirst();
    Volume volume =
        Volume.empty(info.name(), info.id())
            .withBricks(
                List.of(
                    new Brick(
                        0,
                        status.nodeId(),
                        status.host(),
                        status.path(),
                        status.path(),
                        status.port())));
    EventLoopGroup loops = Transport.loops("test", 1);
    try (Database database = Database.open(store)) {
      var log = new ClusterLog(database);
      // Later than the term of the cluster's own daemon.
      log.takeOffice(
          Consensus.alone(log.store()),
          _ ->
              List.of(
                  new Change.PutNode(new Node(status.nodeId(), status.host(), 0, true)),
                  new Change.Overtake(Integer.MAX_VALUE)));
      var dialler =
          new Bricks.Dialler(log, loops, StateFiles.token(cluster.state().clusterToken()));
      try (Bricks holder = dialler.connect(volume);
          Bricks waiter = dialler.connect(volume)) {
        var shares = Space.shares(holder, List.of());
        var waiting = new Directories(waiter, shares, Balance::plan);
        var refusals = new AtomicInteger();

        // A rule also runs under the layout's lock, which is where this one lets the other try.
        new Directories(
                holder,
                shares,
                (old, weights, directory) -> {
                  if (refusals.get() == 0 && isLocked(served)) {
                    assertThatThrownBy(() -> waiting.prepare(Entry.ROOT))
                        .hasMessageContaining("holds a lock");
                    refusals.incrementAndGet();
                  }
                  return Balance.plan(old, weights, directory);
                })
            .prepare(Entry.ROOT);

        assertThat(refusals).hasValue(1);
        Clients.eventually().until(() -> !isLocked(served));
      }
    } finally {
      loops.shutdownGracefully(0, 1, TimeUnit.SECONDS).syncUninterruptibly();
    }
  }

  private static boolean isLocked(TestVolume volume) {
    try {
      return !volume.locks().isEmpty();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
