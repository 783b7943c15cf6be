package io.mortar.e2e;

import static io.mortar.e2e.Clients.LEASE_ID;
import static io.mortar.e2e.Clients.PATIENCE;
import static io.mortar.e2e.Clients.WHOLE_FILE;
import static io.mortar.e2e.Clients.assertFails;
import static io.mortar.e2e.Clients.eventually;
import static io.mortar.e2e.Clients.inBackground;
import static io.mortar.e2e.Clients.lease;
import static io.mortar.e2e.Clients.lock;
import static io.mortar.e2e.Clients.openToWrite;
import static io.mortar.e2e.Clients.put;
import static io.mortar.e2e.Clients.putInBackground;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.client.Claim;
import io.mortar.client.LeaseId;
import io.mortar.client.LeaseType;
import io.mortar.client.OpenFile;
import io.mortar.client.RangeLock;
import io.mortar.client.Recall;
import io.mortar.client.Volume;
import io.mortar.protocol.agent.ClientInfo;
import io.mortar.protocol.api.Holdings;
import io.mortar.protocol.fop.Errno;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Future;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** Finding, and getting rid of, what clients hold. */
@ExtendWith(SharedCluster.class)
class AdministratorTest {
  private TestVolume volume;
  private Volume holder;
  private Volume other;

  @BeforeEach
  void connect(Cluster cluster) throws IOException {
    volume = cluster.volume(2, "features.leases on");
    holder = volume.connect();
    other = volume.connect();
  }

  @AfterEach
  void disconnect() {
    holder.close();
    other.close();
  }

  @Test
  void aLeaseIsListedRecalledAndRevoked() throws Exception {
    BlockingQueue<Recall> recalls = lease(holder, "/file");
    assertThat(volume.run("lease", "list"))
        .contains("/file", "exclusive", holder.clientId(), holder.brickOf("/file"));

    assertThat(volume.run("lease", "recall", "/file")).contains("1 lease recalled");
    assertThat(recalls.take().file()).isEqualTo(holder.stat("/file").id());
    Future<String> write = putInBackground(other, "/file", "other");
    eventually()
        .untilAsserted(
            () ->
                assertThat(volume.leases())
                    .singleElement()
                    .satisfies(
                        lease -> {
                          assertThat(lease.recallLeftMillis()).isPositive();
                          assertThat(lease.blocked())
                              .extracting(blocked -> blocked.holder().client())
                              .containsExactly(other.clientId());
                        }));

    assertThat(volume.run("lease", "revoke", "/file")).contains("1 lease revoked");
    write.get();
    assertThat(volume.leases()).isEmpty();
  }

  @Test
  void aLockIsListedWithItsWaiterAndCleared() throws Exception {
    Future<Boolean> waiter = waitBehindALock();
    assertThat(volume.run("lock", "list", "/file"))
        .contains("granted", "waiting")
        .containsPattern("waits for .*" + holder.clientId());

    assertThat(volume.run("lock", "clear", "/file")).contains("1 lock cleared");
    assertThat(waiter.get()).isTrue();
  }

  @Test
  void clearLocksTakesWaitersAndHoldersApart() throws Exception {
    Future<Boolean> waiter = waitBehindALock();
    assertThat(volume.run("clear-locks", "/file", "kind", "blocked", "posix"))
        .contains("blocked locks=1 granted locks=0");
    assertThat(waiter.get()).isFalse();
    assertThat(volume.run("clear-locks", "/file", "kind", "granted", "posix"))
        .contains("blocked locks=0 granted locks=1");
    lock(other, "/file");
  }

  @Test
  void aClientIsListedDumpedAndEvicted() throws Exception {
    OpenFile locked = lock(holder, "/locked");
    lease(holder, "/leased");
    List<ClientInfo> rows =
        volume.clients().stream()
            .filter(row -> row.holder().client().equals(holder.clientId()))
            .toList();
    assertThat(rows)
        .extracting(ClientInfo::brick)
        .containsExactlyInAnyOrderElementsOf(volume.bricks());
    assertThat(rows)
        .flatMap(ClientInfo::descriptors, ClientInfo::locks, ClientInfo::leases)
        .containsExactlyInAnyOrder(0L, 0L, 0L, 1L, 1L, 1L);
    assertThat(volume.run("status", "clients")).contains("Clients connected : 2");
    var dumps = new StringBuilder();
    for (String file :
        volume
            .cluster()
            .json(Holdings.Dumped.class, "volume", "statedump", volume.name())
            .files()) {
      dumps.append(Files.readString(Path.of(file)));
    }
    assertThat(dumps).contains(holder.clientId(), "/locked", "/leased");

    volume.run("client", "evict", holder.clientId());

    lock(other, "/locked");
    assertThat(other.lease("/leased", LeaseType.EXCLUSIVE, LEASE_ID)).isTrue();
    assertFails(Errno.EBADFD, () -> locked.write(0, new byte[1]));
    assertThat(volume.clients())
        .extracting(row -> row.holder().client())
        .containsOnly(other.clientId());
  }

  @Test
  void anIgnoredRecallIsWatchedPurgedAndNamed() throws Exception {
    volume.run("set", "features.lease-lock-recall-timeout", "1");
    lease(holder, "/file");
    try (Launch watch = volume.cluster().start("volume", "watch", volume.name())) {
      eventually().until(() -> watch.err().contains("Watching"));
      put(other, "/file", "other");
      eventually()
          .untilAsserted(
              () ->
                  assertThat(watch.out())
                      .containsSubsequence("recall /file", "purge /file", holder.clientId()));
    }
    try (Launch status = volume.cluster().start("volume", "status", volume.name())) {
      assertThat(status.succeeds() + status.err())
          .containsPattern(holder.clientId() + ".* ignored a lease recall.*/file");
    }
    assertThat(volume.cluster().state().logs().resolve("mortar-agent.log"))
        .content()
        .containsPattern(holder.clientId() + ".* ignored a recall");
  }

  @Test
  void aClientPastItsCapsGetsAnErrnoAndOthersGoOn() throws Exception {
    volume.run(
        "set",
        "features.locks-per-client",
        "2",
        "features.leases-per-client",
        "1",
        "server.descriptors-per-client",
        "2",
        "server.blocked-per-client",
        "1");
    lease(holder, "/file");
    holder.unlease("/file", LeaseType.EXCLUSIVE, LEASE_ID);
    assertThat(holder.lease("/file", LeaseType.SHARED, LEASE_ID)).isTrue();
    assertFails(Errno.ENOLCK, () -> holder.lease("/file", LeaseType.SHARED, new LeaseId(8, 8)));
    holder.unlease("/file", LeaseType.SHARED, LEASE_ID);

    OpenFile mine = openToWrite(holder, "/file");
    openToWrite(holder, "/file");
    assertFails(Errno.EMFILE, () -> openToWrite(holder, "/file"));

    OpenFile theirs = openToWrite(other, "/file");
    assertThat(mine.tryLock(RangeLock.exclusive(1, 0, 1))).isTrue();
    assertThat(mine.tryLock(RangeLock.exclusive(1, 2, 1))).isTrue();
    assertFails(Errno.ENOLCK, () -> mine.tryLock(RangeLock.exclusive(1, 4, 1)));
    assertThat(theirs.tryLock(RangeLock.exclusive(1, 4, 1))).isTrue();

    Future<Boolean> waiter =
        inBackground(() -> theirs.lock(RangeLock.exclusive(1, 0, 1), PATIENCE));
    eventually().until(() -> volume.locks().size() == 4);
    assertFails(Errno.ENOLCK, () -> theirs.lock(RangeLock.exclusive(2, 2, 1), PATIENCE));
    mine.unlock(WHOLE_FILE);
    assertThat(waiter.get()).isTrue();
  }

  @Test
  void heldStateIsTakenOverAfterAFailover() throws Exception {
    volume.run("set", "server.hold-time", "600");
    lock(holder, "/locked");
    lease(holder, "/leased");
    holder.close();
    eventually()
        .until(
            () ->
                volume.clients().stream().filter(row -> row.connections().isEmpty()).count() >= 1
                    && volume.clients().stream()
                        .noneMatch(
                            row ->
                                row.holder().client().equals(holder.clientId())
                                    && !row.connections().isEmpty()));

    OpenFile file = openToWrite(other, "/locked");
    assertThat(file.tryLock(RangeLock.exclusive(WHOLE_FILE.owner() + 1, 0, 0))).isFalse();
    assertThat(other.lease("/leased", LeaseType.EXCLUSIVE, new LeaseId(8, 8))).isFalse();
    assertThat(file.tryLock(WHOLE_FILE, Claim.RECLAIM)).isTrue();
    assertThat(other.lease("/leased", LeaseType.EXCLUSIVE, LEASE_ID, Claim.RECLAIM)).isTrue();

    assertThat(volume.locks())
        .extracting(lock -> lock.holder().client())
        .containsExactly(other.clientId());
    assertThat(volume.leases())
        .extracting(lease -> lease.holder().client())
        .containsExactly(other.clientId());
  }

  private Future<Boolean> waitBehindALock() throws IOException {
    lock(holder, "/file");
    Future<Boolean> waiter =
        inBackground(() -> openToWrite(other, "/file").lock(WHOLE_FILE, PATIENCE));
    eventually().until(() -> volume.locks().size() == 2);
    return waiter;
  }
}
