package io.mortar.e2e;

import static io.mortar.e2e.Clients.LEASE_ID;
import static io.mortar.e2e.Clients.PATIENCE;
import static io.mortar.e2e.Clients.WHOLE_FILE;
import static io.mortar.e2e.Clients.assertFails;
import static io.mortar.e2e.Clients.eventually;
import static io.mortar.e2e.Clients.get;
import static io.mortar.e2e.Clients.inBackground;
import static io.mortar.e2e.Clients.openToWrite;
import static io.mortar.e2e.Clients.put;
import static io.mortar.e2e.Clients.putInBackground;
import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.client.FileId;
import io.mortar.client.FileStatus;
import io.mortar.client.LeaseType;
import io.mortar.client.OpenFile;
import io.mortar.client.RangeLock;
import io.mortar.client.Subscription;
import io.mortar.protocol.fop.Errno;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Queue;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/**
 * Two clients of a volume of three bricks. Thirty names meet every mix of hashed and data bricks.
 */
@OnAnyServer
class ClientFilesTest extends TwoClients {
  private static final List<String> NAMES =
      IntStream.range(10, 40).mapToObj(number -> "f" + number).toList();

  @Test
  void filesSpreadOverTheBricksAndAreListedOnce() throws IOException {
    Set<Path> used = new HashSet<>();
    for (String name : NAMES) {
      put(alice, home + name, name);
      String brick = bob.brickOf(home + name);
      assertThat(Path.of(Cluster.directoryOf(brick) + home + name)).hasContent(name);
      used.add(Cluster.directoryOf(brick));
    }
    alice.mkdir(home + "sub", 0700);

    assertThat(used)
        .containsExactlyInAnyOrderElementsOf(
            volume.bricks().stream().map(Cluster::directoryOf).toList());
    assertThat(bob.list(home).keySet())
        .containsExactlyElementsOf(Stream.concat(NAMES.stream(), Stream.of("sub")).toList());
    assertThat(bob.list("/")).doesNotContainKey(".glusterfs");
  }

  @Test
  void renamedAndReplacedFilesAreFoundAndLeaveNothingBehind() throws IOException {
    for (String name : NAMES) {
      put(alice, home + name, "new " + name);
      put(alice, home + name + ".old", "old");
      alice.rename(home + name, home + name + ".moved");
      alice.rename(home + name + ".old", home + name + ".target");
      alice.rename(home + name + ".moved", home + name + ".target");
      assertThat(get(bob, home + name + ".target")).isEqualTo("new " + name);
      assertThat(bob.stat(home + name + ".target").links()).isOne();
    }
    assertThat(bob.list(home)).hasSameSizeAs(NAMES);

    for (String name : NAMES) {
      bob.unlink(home + name + ".target");
    }
    assertThat(volume.bricks())
        .allSatisfy(
            brick -> assertThat(Path.of(Cluster.directoryOf(brick) + home)).isEmptyDirectory());
  }

  @Test
  void hardLinksShareTheirData() throws IOException {
    put(alice, home + "file", "before");
    for (String name : NAMES) {
      alice.link(home + "file", home + name);
    }
    put(alice, home + "file", "after");
    alice.unlink(home + "file");
    for (String name : NAMES) {
      assertThat(get(bob, home + name)).isEqualTo("after");
    }
    assertThat(bob.stat(home + NAMES.getFirst()).links()).isEqualTo(NAMES.size());
  }

  @Test
  void directoriesAreRenamedAndRemovedOnEveryBrick() throws IOException {
    alice.mkdir(home + "a", 0755);
    alice.mkdir(home + "b", 0755);
    put(alice, home + "a/file", "text");
    assertFails(Errno.ENOTEMPTY, () -> bob.rmdir(home + "a"));
    assertFails(Errno.ENOTEMPTY, () -> bob.rename(home + "b", home + "a"));
    assertFails(Errno.EISDIR, () -> bob.rename(home + "a/file", home + "b"));
    assertFails(Errno.EINVAL, () -> bob.rename(home + "a", home + "a/inside"));
    assertFails(Errno.EEXIST, () -> bob.mkdir(home + "a", 0755));

    alice.rename(home + "a", home + "b");
    assertThat(get(bob, home + "b/file")).isEqualTo("text");
    bob.unlink(home + "b/file");
    bob.rmdir(home + "b");
    assertThat(volume.bricks())
        .allSatisfy(
            brick -> assertThat(Path.of(Cluster.directoryOf(brick) + home)).isEmptyDirectory());
  }

  @Test
  void symlinksAreFollowedInsideTheVolume() throws IOException {
    put(alice, home + "file", "text");
    alice.symlink(home + "absolute", home);
    alice.symlink(home + "relative", "../../.." + home + "absolute/file");
    alice.symlink(home + "loop", "loop");

    assertThat(get(bob, home + "relative")).isEqualTo("text");
    assertThat(bob.readLink(home + "absolute")).isEqualTo(home);
    assertThat(bob.stat(home + "relative").type()).isEqualTo(FileStatus.Type.SYMLINK);
    assertFails(Errno.ELOOP, () -> bob.open(home + "loop"));
    assertFails(Errno.ENOTDIR, () -> bob.stat(home + "file/below"));
  }

  @Test
  void aPathThatEndsInASlashNamesOnlyADirectory() throws IOException {
    put(alice, home + "file", "text");
    assertFails(Errno.ENOTDIR, () -> alice.unlink(home + "file/"));
    assertFails(Errno.ENOTDIR, () -> alice.rename(home + "file", home + "missing/"));
    assertFails(Errno.EISDIR, () -> put(alice, home + "missing/", "text"));
    assertThat(bob.list(home)).containsOnlyKeys("file");
  }

  @Test
  void aNameMayHaveAnyBytesUpToTheLimit() throws IOException {
    List<String> names = List.of("two\nlines", "x".repeat(255), "日本語", "\udcff\udcfe");
    for (String name : names) {
      put(alice, home + name, "text");
    }
    assertThat(bob.list(home).keySet()).containsExactlyElementsOf(names);
    assertFails(Errno.ENAMETOOLONG, () -> put(alice, home + "x".repeat(256), "text"));
  }

  @Test
  void attributesOfFilesAndDirectoriesChange() throws IOException {
    put(alice, home + "file", "text");
    for (String path : List.of(home, home + "file")) {
      alice.chmod(path, 0750);
      alice.setXattr(path, "user.colour", new byte[] {0, 1});
      assertThat(bob.stat(path).permissions()).isEqualTo(0750);
      assertThat(bob.listXattrs(path)).contains("user.colour");
      assertThat(bob.getXattr(path, "user.colour")).containsExactly(0, 1);
      alice.removeXattr(path, "user.colour");
      assertFails(Errno.ENODATA, () -> bob.getXattr(path, "user.colour"));
    }
  }

  @Test
  void anOpenFileIsReadWrittenCutAndOutlivesItsName() throws IOException {
    byte[] data = new byte[1_000_003];
    new Random(1).nextBytes(data);
    OpenFile file = openToWrite(alice, home + "file");
    file.write(5, data);
    file.fsync();
    assertThat(file.read(5, 2_000_000)).isEqualTo(data);
    assertFails(Errno.EEXIST, () -> bob.open(home + "file", WRITE, CREATE_NEW));

    file.truncate(2);
    try (OpenFile appender = bob.open(home + "file", APPEND)) {
      appender.write(0, new byte[] {9});
    }
    bob.unlink(home + "file");
    assertThat(file.read(0, 10)).containsExactly(0, 0, 9);
    file.close();
    assertFails(Errno.EBADF, file::stat);
  }

  @Test
  void clientsThatRaceToCreateOneNameGetOneFile() throws Exception {
    for (String name : NAMES) {
      Future<OpenFile> other = inBackground(() -> openToWrite(bob, home + name));
      try (OpenFile mine = openToWrite(alice, home + name);
          OpenFile theirs = other.get()) {
        assertThat(theirs.id()).isEqualTo(mine.id());
      }
    }
  }

  @Test
  void locksConflictWaitAndEndWithTheirFile() throws Exception {
    var range = RangeLock.exclusive(42, 10, 5);
    try (OpenFile theirs = openToWrite(bob, home + "file")) {
      Future<Boolean> waiter;
      try (OpenFile mine = openToWrite(alice, home + "file")) {
        assertThat(mine.tryLock(range)).isTrue();
        assertThat(theirs.testLock(WHOLE_FILE)).contains(range);
        assertThat(theirs.tryLock(RangeLock.shared(1, 0, 10))).isTrue();
        assertThat(theirs.lock(WHOLE_FILE, Duration.ofMillis(50))).isFalse();
        awaitLocks(2);
        waiter = inBackground(() -> theirs.lock(WHOLE_FILE, PATIENCE));
        awaitLocks(3);
      }
      assertThat(waiter.get()).isTrue();
    }
  }

  @Test
  void everyTypeOfLeaseIsGrantedAndRecalledByAConflict() throws Exception {
    for (LeaseType type : LeaseType.values()) {
      String file = home + type.name();
      String leased = type == LeaseType.DIRECTORY ? home : file;
      put(bob, file, "text");
      if (volume.mortar().isEmpty() && type != LeaseType.SHARED && type != LeaseType.EXCLUSIVE) {
        assertFails(Errno.EOPNOTSUPP, () -> alice.lease(leased, type, LEASE_ID));
        continue;
      }
      FileId id = alice.stat(leased).id();
      var returned = new CompletableFuture<FileId>();
      try (Subscription _ = alice.onRecall(recall -> returned.complete(recall.file()))) {
        assertThat(alice.lease(leased, type, LEASE_ID)).as(type.name()).isTrue();
        Future<String> write =
            putInBackground(bob, type == LeaseType.DIRECTORY ? file + ".new" : file, "more");
        assertThat(returned).as(type.name()).succeedsWithin(PATIENCE).isEqualTo(id);
        assertThat(write).isNotDone();
        alice.unlease(id, type, LEASE_ID);
        write.get();
      }
    }
  }

  @Test
  void anotherClientsWriteInvalidates() throws IOException {
    put(alice, home + "file", "text");
    FileId id = alice.stat(home + "file").id();
    Queue<FileId> changed = new LinkedBlockingQueue<>();
    try (Subscription _ = alice.onInvalidation(event -> changed.add(event.file()))) {
      put(bob, home + "file", "more");
      eventually().until(() -> changed.contains(id));
    }
  }

  /** Granted and waiting ones. GlusterFS has no command that lists them. */
  private void awaitLocks(int count) {
    volume.mortar().ifPresent(mortar -> eventually().until(() -> mortar.locks().size() == count));
  }
}
