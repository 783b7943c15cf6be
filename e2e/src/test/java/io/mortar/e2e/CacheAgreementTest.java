package io.mortar.e2e;

import static io.mortar.e2e.Clients.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.client.FileStatus;
import io.mortar.client.Volume;
import io.mortar.client.VolumeException;
import io.mortar.protocol.api.TaskStatus;
import io.mortar.protocol.fop.Errno;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/**
 * Caching clients fight over a few names. Their timeouts are far longer than the test waits, so
 * only invalidations can make them agree with a client that has cached nothing.
 */
@ExtendWith(SharedCluster.class)
class CacheAgreementTest {
  private static final long SEED = Long.getLong("seed", 1);
  private static final int ROUNDS = Integer.getInteger("rounds", 4);
  private static final int STEPS = 25;
  private static final Set<Integer> LOST_RACE = Set.of(Errno.ENOENT, Errno.EEXIST, Errno.ESTALE);
  private static final List<String> DIRECTORIES = List.of("/made", "/made/inner");
  private static final List<String> CONTESTED = paths("name", 6);

  /** These stay, so that the rebalance has files to move under the caches. */
  private static final List<String> RESIDENT = paths("resident", 15);

  private final Random seeds = new Random(SEED);

  @Test
  void cachingClientsAgreeWithAnUncachedOneAlsoDuringARebalance(Cluster cluster) throws Exception {
    TestVolume volume = cluster.volume(2, CachingVolume.OPTIONS);
    try (Volume a = volume.connect();
        Volume b = volume.connect();
        Volume c = volume.connect()) {
      List<Volume> clients = List.of(a, b, c);
      for (String directory : DIRECTORIES) {
        a.mkdir(directory, 0755);
      }
      for (String path : RESIDENT) {
        Clients.put(b, path, path);
      }
      for (int round = 0; round < ROUNDS; round++) {
        round(volume, clients);
      }

      cluster.script(
          "volume add-brick %1$s '%2$s'\nvolume set %1$s rebal-files-per-second 5\n"
              .formatted(volume.name(), cluster.newBrick()));
      Future<String> rebalance =
          Clients.inBackground(() -> volume.run("rebalance", "start", "--wait"));
      while (!rebalance.isDone()) {
        round(volume, clients);
      }
      rebalance.get();
      round(volume, clients);

      assertThat(
              cluster
                  .json(TaskStatus.class, "volume", "rebalance", volume.name(), "status")
                  .totals()
                  .files())
          .isPositive();
      for (Volume client : clients) {
        assertThat(client.statistics().names().hits()).isPositive();
        assertThat(client.statistics().attributes().hits()).isPositive();
      }
    }
  }

  /** Two threads for each client, so that its own changes overlap its lookups too. */
  private void round(TestVolume volume, List<Volume> clients) throws Exception {
    List<Future<Boolean>> threads = new ArrayList<>();
    for (int n = 0; n < 2 * clients.size(); n++) {
      Volume client = clients.get(n / 2);
      var random = new Random(seeds.nextLong());
      threads.add(
          Clients.inBackground(
              () -> {
                for (int step = 0; step < STEPS; step++) {
                  step(client, random);
                }
                return true;
              }));
    }
    for (Future<Boolean> thread : threads) {
      thread.get();
    }
    for (Volume client : clients) {
      // A rebalance changes directories' times, so the truth is read anew for each comparison.
      eventually()
          .untilAsserted(
              () -> {
                try (Volume uncached = volume.connect()) {
                  assertThat(view(client)).as("seed %d", SEED).containsAllEntriesOf(view(uncached));
                }
              });
    }
  }

  private static void step(Volume client, Random random) throws IOException {
    String path = CONTESTED.get(random.nextInt(CONTESTED.size()));
    try {
      switch (random.nextInt(8)) {
        case 0, 1 -> Clients.put(client, path, "x".repeat(random.nextInt(50)));
        case 2 -> client.rename(path, CONTESTED.get(random.nextInt(CONTESTED.size())));
        case 3 -> client.unlink(path);
        case 4 -> client.list(DIRECTORIES.get(random.nextInt(DIRECTORIES.size())));
        case 5 -> client.realName(path);
        default -> client.stat(path);
      }
    } catch (VolumeException e) {
      if (!LOST_RACE.contains(e.errno())) {
        throw e;
      }
    }
  }

  /**
   * Asks about each name once and lists nothing, so a new client's answers all come from bricks.
   */
  private static Map<String, String> view(Volume client) throws IOException {
    Map<String, String> view = new TreeMap<>();
    for (String path : Stream.concat(CONTESTED.stream(), RESIDENT.stream()).toList()) {
      String real =
          client
              .realName(path.replace("name", "NAME").replace("resident", "Resident"))
              .orElse("none");
      try {
        FileStatus file = client.stat(path);
        view.put(
            path,
            real
                + " "
                + file.id()
                + " "
                + file.size()
                + " "
                + file.links()
                + " "
                + file.modified());
      } catch (VolumeException e) {
        view.put(path, real + " errno " + e.errno());
      }
    }
    for (String directory : DIRECTORIES) {
      view.put(directory, client.stat(directory).modified().toString());
    }
    return view;
  }

  private static List<String> paths(String stem, int count) {
    return DIRECTORIES.stream()
        .flatMap(directory -> IntStream.range(0, count).mapToObj(n -> directory + "/" + stem + n))
        .toList();
  }
}
