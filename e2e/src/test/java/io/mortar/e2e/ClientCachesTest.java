package io.mortar.e2e;

import static io.mortar.e2e.Clients.LEASE_ID;
import static io.mortar.e2e.Clients.assertFails;
import static io.mortar.e2e.Clients.eventually;
import static io.mortar.e2e.Clients.get;
import static io.mortar.e2e.Clients.put;
import static io.mortar.e2e.Clients.trips;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.client.FileOption;
import io.mortar.client.Identity;
import io.mortar.client.LeaseId;
import io.mortar.client.LeaseType;
import io.mortar.client.OpenFile;
import io.mortar.client.Recall;
import io.mortar.client.Subscription;
import io.mortar.client.Volume;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.fop.Errno;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Future;
import java.util.concurrent.LinkedBlockingQueue;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The Java client's caches over real bricks. No timeout is short enough to hide a stale entry. */
@ExtendWith({SharedCluster.class, OnAnyServer.Resolver.class})
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class ClientCachesTest {
  private TestVolume volume;
  private Volume client;
  private Volume other;

  @BeforeAll
  void connect(CachingVolume caching) throws IOException {
    volume = caching.served().mortar().orElseThrow();
    client = volume.connect();
    other = volume.connect();
  }

  @AfterAll
  void disconnect() {
    client.close();
    other.close();
  }

  @Test
  void aListingDoesNotLetAUserSearch() throws IOException {
    client.mkdir("/readable", 0744);
    put(client, "/readable/file", "");
    var stranger = new Identity(54321, 54321, List.of());
    try (Volume guest =
        Volume.connect(Cluster.HOST, volume.cluster().agent().port(), volume.name(), stranger)) {
      assertThat(guest.list("/readable")).containsOnlyKeys("file");
      assertFails(Errno.EACCES, () -> guest.stat("/readable/file"));
      assertFails(Errno.EACCES, () -> guest.stat("/readable/missing"));
      assertFails(Errno.EACCES, () -> guest.realName("/readable/FILE"));
    }
  }

  @Test
  void underADirectoryLeaseANewNameShowsAtOnce() throws Exception {
    client.mkdir("/leased", 0755);
    BlockingQueue<Recall> recalls = new LinkedBlockingQueue<>();
    try (Subscription _ = client.onRecall(recalls::add)) {
      for (int n = 0; n < 20; n++) {
        String path = "/leased/f" + n;
        assertThat(client.lease("/leased", LeaseType.DIRECTORY, LEASE_ID)).isTrue();
        assertThat(client.list("/leased")).hasSize(n);
        assertFails(Errno.ENOENT, () -> client.stat(path));
        Future<String> breaker = Clients.putInBackground(other, path, "");
        client.unlease(recalls.take().file(), LeaseType.DIRECTORY, LEASE_ID);
        breaker.get();
        client.stat(path);
      }
    }
  }

  @Test
  void aRereadUnderALeaseMakesNoRoundTrip() throws Throwable {
    String text = "0123456789".repeat(30_000);
    put(client, "/reread", text);
    try (OpenFile file = client.open("/reread", new FileOption.Leaseholder(LEASE_ID))) {
      assertThat(file.lease(LeaseType.SHARED)).isTrue();
      file.read(0, 400_000);
      assertThat(trips(client, () -> assertThat(file.read(0, 400_000)).asString().isEqualTo(text)))
          .isEmpty();
      file.unlease(LeaseType.SHARED);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aReaderWithAnotherLeaseIdGetsWhatWasBuffered(boolean sameClient) throws Exception {
    String path = "/buffered-" + sameClient;
    BlockingQueue<Recall> recalls = new LinkedBlockingQueue<>();
    try (Subscription _ = client.onRecall(recalls::add);
        OpenFile file = buffering(client, path)) {
      assertThat(client.stat(path).size()).isEqualTo(8);
      assertThat(file.stat().size()).isEqualTo(8);
      Future<byte[]> reader =
          Clients.inBackground(
              () -> {
                var id = new FileOption.Leaseholder(LeaseId.random());
                try (OpenFile same = (sameClient ? client : other).open(path, id)) {
                  return same.read(0, 99);
                }
              });
      recalls.take();
      file.unlease(LeaseType.EXCLUSIVE);
      assertThat(reader.get()).asString().isEqualTo("buffered");
    }
  }

  @Test
  void writesUnderARevokedLeaseAreReportedAndOverwriteNothing() throws IOException {
    OpenFile file = buffering(client, "/revoked");
    volume.run("lease", "revoke", "/revoked");
    put(other, "/revoked", "successor");
    assertFails(Errno.EBADFD, file::close);
    assertThat(get(other, "/revoked")).isEqualTo("successor");
  }

  @Test
  void bufferedWritesFollowAMoveAndAreFlushedWhenTheClientCloses() throws IOException {
    try (Volume leaving = volume.connect()) {
      buffering(leaving, "/moved");
      String home = other.brickOf("/moved");
      volume.run("migrate", "/moved", volume.bricks().get(1 - volume.bricks().indexOf(home)));
    }
    assertThat(get(other, "/moved")).isEqualTo("buffered");
  }

  @Test
  void optionsApplyToAConnectedClient(Cluster cluster) throws Throwable {
    TestVolume plain = cluster.volume(1);
    try (Volume live = plain.connect()) {
      assertThat(live.statistics().names().limitBytes()).isZero();
      assertThat(live.statistics().attributes().limitBytes()).isZero();

      plain.run(
          "set", "nl-cache", "on", "nl-cache-limit", "64KB", "features.cache-invalidation", "on");
      eventually().until(() -> live.statistics().names().limitBytes() == 64 << 10);
      eventually().until(() -> live.statistics().attributes().limitBytes() > 0);
      Executable miss = () -> assertFails(Errno.ENOENT, () -> live.stat("/missing"));
      // The caches start afresh once more, some seconds after invalidation comes on.
      eventually().untilAsserted(() -> assertThat(trips(live, miss)).isEmpty());

      plain.run("set", "nl-cache", "off");
      eventually().until(() -> live.statistics().names().limitBytes() == 0);
      assertThat(live.statistics().names().bytes()).isZero();
      assertThat(trips(live, miss)).containsKey("lookup");
    }
  }

  @Test
  void theCommandsShowRealNamesAndStatistics(Cluster cluster) throws IOException {
    put(client, "/MixedCase", "");
    String output =
        cluster.script(
            """
            fs connect s %s
            fs realname s /mixedcase
            fs realname s /nothing --expect-error ENOENT
            fs stat s /absent --expect-error ENOENT
            fs stat s /absent --expect-error ENOENT
            fs stats s
            """
                .formatted(volume.name()));
    assertThat(output)
        .contains("\nMixedCase\n")
        .containsPattern("names +1 +3 +\\d+ +10485760")
        .containsPattern("getxattr +4");
  }

  /** A new file with eight bytes that its brick does not have. */
  private OpenFile buffering(Volume holder, String path) throws IOException {
    OpenFile file =
        holder.open(path, READ, WRITE, CREATE_NEW, new FileOption.Leaseholder(LEASE_ID));
    assertThat(file.lease(LeaseType.EXCLUSIVE)).isTrue();
    file.write(0, Bytes.utf8("buffered").array());
    assertThat(Cluster.directoryOf(holder.brickOf(path)).resolve(path.substring(1))).isEmptyFile();
    return file;
  }
}
