package io.mortar.e2e;

import static io.mortar.e2e.Clients.LEASE_ID;
import static io.mortar.e2e.Clients.PATIENCE;
import static io.mortar.e2e.Clients.WHOLE_FILE;
import static io.mortar.e2e.Clients.assertFails;
import static io.mortar.e2e.Clients.eventually;
import static io.mortar.e2e.Clients.lock;
import static io.mortar.e2e.Clients.openToWrite;
import static io.mortar.e2e.Clients.put;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.mortar.client.Claim;
import io.mortar.client.Delegation;
import io.mortar.client.FileOption;
import io.mortar.client.Handle;
import io.mortar.client.LeaseType;
import io.mortar.client.Loss;
import io.mortar.client.OpenFile;
import io.mortar.client.RangeLock;
import io.mortar.client.Volume;
import io.mortar.client.VolumeException;
import io.mortar.protocol.fop.Errno;
import java.io.IOException;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.file.DirectoryStream;
import java.nio.file.FileSystem;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** What a client does when bricks lose its locks and leases, or take them away. */
@ExtendWith(SharedCluster.class)
class RecoveryTest {
  private final Queue<Loss> losses = new LinkedBlockingQueue<>();
  private TestVolume volume;
  private Volume holder;
  private Volume other;

  @BeforeEach
  void connect(Cluster cluster) throws IOException {
    volume =
        cluster.volume(2, "features.leases on", "server.grace-timeout 600", "server.hold-time 600");
    holder = volume.connect();
    other = volume.connect();
    holder.onLoss(losses::add);
    put(holder, "/leased", "text");
  }

  @AfterEach
  void disconnect() {
    holder.close();
    other.close();
  }

  @Test
  void aFileThatHasMovedToANewBrickTakesWritesThroughItsOldAndNewOpensAlike() throws Exception {
    OpenFile early = openToWrite(holder, "/f");
    String added = volume.cluster().newBrick();
    volume.run("add-brick", added);
    volume.run("migrate", "/f", added);
    OpenFile late = openToWrite(holder, "/f");

    late.truncate(0);
    early.write(0, new byte[] {7});
    early.fsync();

    assertThat(other.open("/f").read(0, 2)).containsExactly(7);
  }

  @Test
  void afterAMachineCrashTheClientRestoresWhatTheJournalMissedUnasked() throws Exception {
    OpenFile file = lock(holder, "/locked");
    Map<Path, byte[]> earlier = new HashMap<>();
    for (Path segment : stateFiles()) {
      earlier.put(segment, Files.readAllBytes(segment));
    }
    file.unlock(RangeLock.exclusive(1, 10, 0));
    assertThat(file.tryLock(RangeLock.shared(2, 20, 5))).isTrue();
    assertThat(holder.lease("/leased", LeaseType.SHARED, LEASE_ID)).isTrue();
    assertThat(holder.lease("/leased", LeaseType.SHARED, LEASE_ID)).isTrue();
    assertThat(holder.lease("/", LeaseType.DIRECTORY, LEASE_ID)).isTrue();

    volume.run("stop", "--mode=script");
    for (Path segment : stateFiles()) {
      Files.delete(segment);
    }
    for (var segment : earlier.entrySet()) {
      boolean bootMark = segment.getKey().endsWith("boot-id");
      Files.write(segment.getKey(), bootMark ? new byte[] {1} : segment.getValue());
    }
    volume.run("start");

    eventually().until(() -> volume.leases().size() == 3);
    Clients.awaitReconnect(holder, other);
    file.write(0, new byte[1]);
    assertThat(volume.locks())
        .extracting(lock -> lock.start() + "+" + lock.length())
        .containsExactlyInAnyOrder("0+10", "20+5");
    holder.unlease("/leased", LeaseType.SHARED, LEASE_ID);
    assertFails(Errno.EAGAIN, () -> other.open("/leased", WRITE, new FileOption.NonBlocking()));
    holder.unlease("/leased", LeaseType.SHARED, LEASE_ID);
    other.open("/leased", WRITE).close();
    assertThat(losses).isEmpty();
  }

  @Test
  void whatABrickHasFreedIsLostEvenIfNobodyHasTakenIt() throws Exception {
    OpenFile locked = lock(holder, "/locked");
    OpenFile plain = openToWrite(holder, "/locked");
    Handle leased = holder.handle("/leased").as(LEASE_ID);
    assertThat(leased.lease(LeaseType.SHARED)).isTrue();

    volume.run("stop", "--mode=script");
    Future<?> write = Clients.inBackground(() -> locked.tryLock(WHOLE_FILE));
    for (Path segment : stateFiles()) {
      Files.delete(segment);
    }
    volume.run("start");

    assertThatThrownBy(write::get).hasCauseInstanceOf(VolumeException.class);
    eventually().until(() -> losses.size() == 2);
    Clients.awaitReconnect(holder);
    assertThat(losses)
        .contains(
            new Loss.OfLocks(locked.id(), 1),
            new Loss.OfLease(leased.id(), LeaseType.SHARED, LEASE_ID));
    assertFails(Errno.EBADFD, () -> locked.write(0, new byte[1]));
    assertFails(Errno.EBADFD, locked::close);
    assertThat(plain.tryLock(WHOLE_FILE)).isTrue();
    assertFails(Errno.EBADFD, leased::open);
    assertFails(Errno.EBADFD, () -> leased.unlease(LeaseType.SHARED));
    assertThat(leased.lease(LeaseType.SHARED)).isTrue();
  }

  @Test
  void theHolderHearsAtOnceOfAClearedLockAndARevokedDelegation(Cluster cluster) throws Exception {
    OpenFile file = holder.open("/leased", new FileOption.Leaseholder(LEASE_ID));
    var recalled = new CompletableFuture<Delegation>();
    Delegation token = file.delegate(LeaseType.SHARED, PATIENCE, recalled::complete).orElseThrow();
    assertThat(file.read(0, 10)).asString().isEqualTo("text");
    Path path =
        Path.of(
            URI.create(
                "gluster://%s:%d/%s/locked"
                    .formatted(Cluster.HOST, cluster.agent().port(), volume.name())));
    try (FileSystem _ = path.getFileSystem()) {
      FileChannel channel = FileChannel.open(path, WRITE, StandardOpenOption.CREATE);
      FileLock lock = channel.lock();

      cluster.script(
          "volume lock VOL clear /locked --mode=script\nvolume lease VOL revoke /leased --mode=script\n"
              .replace("VOL", volume.name()));

      eventually().until(() -> !lock.isValid());
      assertThatThrownBy(() -> channel.write(ByteBuffer.allocate(1)))
          .hasCauseInstanceOf(VolumeException.class);
      assertThatThrownBy(channel::close).hasMessageContaining("has lost");
    }
    assertThat(recalled).succeedsWithin(PATIENCE).isSameAs(token);
    assertFails(Errno.EBADFD, () -> file.read(0, 10));
    assertFails(Errno.EBADFD, () -> file.returnDelegation(token));
    assertThat(file.read(0, 10)).asString().isEqualTo("text");
  }

  @Test
  void aSuccessorReclaimsAndKeepsItAllThroughAMoveAndARestart(Cluster cluster) throws Exception {
    try (Volume failing = volume.connect()) {
      lock(failing, "/locked");
      assertThat(failing.lease("/leased", LeaseType.EXCLUSIVE, LEASE_ID)).isTrue();
    }
    OpenFile rival = openToWrite(other, "/locked");
    assertThat(rival.tryLock(RangeLock.exclusive(2, 0, 0))).isFalse();
    OpenFile file = openToWrite(holder, "/locked");
    eventually().until(() -> file.tryLock(WHOLE_FILE, Claim.RECLAIM));
    eventually().until(() -> holder.lease("/leased", LeaseType.EXCLUSIVE, LEASE_ID, Claim.RECLAIM));

    String added = cluster.newBrick();
    cluster.script(
        """
        volume add-brick VOL BRICK
        volume migrate VOL /locked BRICK
        volume migrate VOL /leased BRICK
        volume stop VOL --mode=script
        volume start VOL
        """
            .replace("VOL", volume.name())
            .replace("BRICK", added));

    Clients.awaitReconnect(holder, other);
    eventually().ignoreExceptions().until(() -> file.stat() != null && rival.stat() != null);
    file.write(0, new byte[1]);
    assertThat(rival.tryLock(RangeLock.exclusive(2, 0, 0))).isFalse();
    assertFails(Errno.EAGAIN, () -> other.open("/leased", new FileOption.NonBlocking()));
    holder.unlease("/leased", LeaseType.EXCLUSIVE, LEASE_ID);
    other.open("/leased").close();
    assertThat(losses).isEmpty();
  }

  /** The journals and boot marks of the volume's bricks. */
  private List<Path> stateFiles() throws IOException {
    List<Path> files = new ArrayList<>();
    Path all = volume.cluster().state().agentDirectory().resolve("bricks");
    try (DirectoryStream<Path> bricks =
        Files.newDirectoryStream(all, "*." + volume.name() + "-client-*")) {
      for (Path brick : bricks) {
        try (Stream<Path> segments = Files.list(brick.resolve("journal"))) {
          Stream.concat(segments, Stream.of(brick.resolve("boot-id")))
              .filter(Files::exists)
              .forEach(files::add);
        }
      }
    }
    assertThat(files).isNotEmpty();
    return files;
  }
}
