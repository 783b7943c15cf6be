package io.mortar.e2e;

import static io.mortar.e2e.Clients.PATIENCE;
import static io.mortar.e2e.Clients.WHOLE_FILE;
import static io.mortar.e2e.Clients.eventually;
import static io.mortar.e2e.Clients.get;
import static io.mortar.e2e.Clients.inBackground;
import static io.mortar.e2e.Clients.lock;
import static io.mortar.e2e.Clients.openToWrite;
import static io.mortar.e2e.Clients.put;
import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardCopyOption.COPY_ATTRIBUTES;
import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.DELETE_ON_CLOSE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;
import static java.nio.file.StandardWatchEventKinds.ENTRY_CREATE;
import static java.nio.file.StandardWatchEventKinds.ENTRY_DELETE;
import static java.nio.file.StandardWatchEventKinds.ENTRY_MODIFY;
import static java.nio.file.StandardWatchEventKinds.OVERFLOW;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.mortar.client.FileStatus;
import io.mortar.client.Handle;
import io.mortar.client.OpenFile;
import java.io.IOException;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.channels.AsynchronousCloseException;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.channels.FileLockInterruptionException;
import java.nio.channels.NonWritableChannelException;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.AccessDeniedException;
import java.nio.file.AccessMode;
import java.nio.file.ClosedFileSystemException;
import java.nio.file.ClosedWatchServiceException;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.DirectoryStream;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystemAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.FileSystemNotFoundException;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;
import java.nio.file.NotLinkException;
import java.nio.file.Path;
import java.nio.file.WatchEvent;
import java.nio.file.WatchKey;
import java.nio.file.WatchService;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.PosixFilePermissions;
import java.nio.file.attribute.UserDefinedFileAttributeView;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.function.BiFunction;
import java.util.stream.Stream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The {@code java.nio.file} provider. */
@OnAnyServer
class FileSystemTest extends TwoClients {
  private FileSystem system;
  private Path top;
  private Path file;

  @BeforeEach
  void open() throws IOException {
    top = Path.of(URI.create(volume.uri() + home));
    system = top.getFileSystem();
    file = Files.writeString(top.resolve("file"), "text");
  }

  @AfterEach
  void close() throws IOException {
    system.close();
  }

  @Test
  void pathsBehaveAsLocalOnesDo() {
    List<String> texts =
        List.of(
            "", "/", "a", "/a", "a/b", "/a//b/", "..", "/..", "a/../..", "./a/.", "/a/b/../c", "b");
    List<BiFunction<Path, Path, Object>> operations =
        List.of(
            (one, _) -> one.normalize(),
            (one, _) -> one.getParent(),
            (one, _) -> one.getRoot(),
            (one, _) -> one.getFileName(),
            (one, _) -> one.getNameCount(),
            (one, _) -> one.subpath(0, 2),
            (one, _) -> one.getName(0),
            Path::resolve,
            Path::resolveSibling,
            Path::relativize,
            Path::startsWith,
            Path::endsWith,
            (one, other) -> Integer.signum(one.compareTo(other)));
    for (String one : texts) {
      for (String other : texts) {
        assertThat(operations.stream().map(each -> outcome(each, system, one, other)).toList())
            .as("'%s' and '%s'", one, other)
            .isEqualTo(
                operations.stream()
                    .map(each -> outcome(each, FileSystems.getDefault(), one, other))
                    .toList());
      }
    }
  }

  @Test
  void aUriLeadsBackToItsPath() {
    Path odd = top.resolve("a b%20?#$\\é\udcff");

    assertThat(Path.of(odd.toUri()).equals(odd)).isTrue();
    assertThat(FileSystems.getFileSystem(volume.uri())).isSameAs(system);
    assertThrows(
        FileSystemAlreadyExistsException.class,
        () -> FileSystems.newFileSystem(volume.uri(), Map.of()));
    assertThrows(
        FileSystemNotFoundException.class, () -> Path.of(volume.uri().resolve("/no-such-volume")));
    assertThrows(IllegalArgumentException.class, () -> Path.of(volume.uri().resolve("/")));
  }

  @Test
  void treesAreMadeWalkedAndGlobbed() throws IOException {
    Files.createDirectories(top.resolve("a/b"));
    Files.writeString(top.resolve("a/b/é.txt"), "one");
    Files.writeString(top.resolve("a/b/é.txt"), "two", APPEND);
    Files.createFile(top.resolve("a/b/other.log"));

    assertThat(get(bob, home + "a/b/é.txt")).isEqualTo("onetwo");
    try (Stream<Path> all = Files.walk(top)) {
      assertThat(all.map(path -> top.relativize(path).toString()))
          .containsExactly("", "a", "a/b", "a/b/other.log", "a/b/é.txt", "file");
    }
    try (DirectoryStream<Path> texts = Files.newDirectoryStream(top.resolve("a/b"), "?.txt")) {
      assertThat(texts.iterator())
          .toIterable()
          .map(Path::toString)
          .containsExactly(home + "a/b/é.txt");
    }
    assertThat(Files.getFileStore(file).getTotalSpace()).isEqualTo(bob.space().totalBytes());
  }

  @Test
  void refusalsAreTheStandardExceptions() {
    assertThrows(NoSuchFileException.class, () -> Files.readString(top.resolve("missing")));
    assertThrows(FileAlreadyExistsException.class, () -> Files.createFile(file));
    assertThrows(FileAlreadyExistsException.class, () -> Files.createDirectory(file));
    assertThrows(DirectoryNotEmptyException.class, () -> Files.delete(top));
    assertThrows(NotDirectoryException.class, () -> Files.list(file));
    assertThrows(NotLinkException.class, () -> Files.readSymbolicLink(file));
    assertThrows(
        AccessDeniedException.class, () -> system.provider().checkAccess(file, AccessMode.EXECUTE));
    assertThat(Files.notExists(top.resolve("missing"))).isTrue();
  }

  @Test
  void attributesAreReadAndSetByViewAndByName() throws IOException {
    FileTime time = FileTime.fromMillis(1_000_000_000_000L);
    Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rwxr---w-"));
    Files.setAttribute(file, "user:colour", new byte[] {1, 2});
    Files.setLastModifiedTime(file, time);
    Files.setOwner(file, Files.getOwner(top));

    FileStatus status = bob.stat(home + "file");
    assertThat(status.permissions()).isEqualTo(0742);
    assertThat(bob.getXattr(home + "file", "user.colour")).containsExactly(1, 2);
    assertThat(Files.getOwner(file).getName()).isEqualTo(Integer.toString(status.uid()));
    assertThat(Files.readAttributes(file, "posix:size,lastModifiedTime,fileKey"))
        .isEqualTo(Map.of("size", 4L, "lastModifiedTime", time, "fileKey", status.id()));
    UserDefinedFileAttributeView view =
        Files.getFileAttributeView(file, UserDefinedFileAttributeView.class);
    assertThat(view.list()).containsExactly("colour");
    view.delete("colour");
    assertThat(view.list()).isEmpty();
    assertThrows(IllegalArgumentException.class, () -> Files.getAttribute(file, "basic:owner"));
    assertThrows(UnsupportedOperationException.class, () -> Files.getAttribute(file, "dos:hidden"));
  }

  @Test
  void linksAreFollowedUnlessToldOtherwise() throws IOException {
    Files.createDirectory(top.resolve("sub"));
    Path soft = Files.createSymbolicLink(top.resolve("sub/soft"), system.getPath("../file"));

    assertThat(Files.isRegularFile(soft)).isTrue();
    assertThat(Files.isRegularFile(soft, NOFOLLOW_LINKS)).isFalse();
    assertThat(soft.toRealPath()).hasToString(home + "file");
    assertThat(Files.isSameFile(soft, Files.createLink(top.resolve("hard"), file))).isTrue();
    assertThat(Files.readSymbolicLink(Files.copy(soft, top.resolve("copy"), NOFOLLOW_LINKS)))
        .hasToString("../file");
    assertThrows(FileSystemException.class, () -> Files.newByteChannel(soft, NOFOLLOW_LINKS));
  }

  @Test
  void copiesAndMovesReplaceOnlyWhenToldTo(@TempDir Path local) throws IOException {
    byte[] data = new byte[(1 << 20) + 5];
    new Random(1).nextBytes(data);
    Path big = Files.copy(Files.write(local.resolve("in"), data), top.resolve("big"));
    Files.setAttribute(big, "user:colour", new byte[] {1});
    Files.setLastModifiedTime(big, FileTime.fromMillis(1_000_000));
    assertThrows(FileAlreadyExistsException.class, () -> Files.copy(big, file));
    assertThrows(FileAlreadyExistsException.class, () -> Files.move(big, file));
    Files.copy(big, big, REPLACE_EXISTING);

    Files.copy(big, file, REPLACE_EXISTING, COPY_ATTRIBUTES);
    Path moved = Files.move(file, Files.createDirectory(top.resolve("moved")), REPLACE_EXISTING);
    Files.move(moved, big, ATOMIC_MOVE);

    assertThat(bob.list(home)).containsOnlyKeys("big");
    assertThat(Files.getLastModifiedTime(big).toMillis()).isEqualTo(1_000_000);
    assertThat(Files.getAttribute(big, "user:colour")).isEqualTo(new byte[] {1});
    assertThat(Files.move(big, local.resolve("out"))).hasBinaryContent(data);
  }

  @Test
  void aChannelHasAPosition() throws IOException {
    try (FileChannel channel =
        FileChannel.open(top.resolve("scratch"), READ, WRITE, CREATE, DELETE_ON_CLOSE)) {
      channel
          .position(2)
          .write(
              new ByteBuffer[] {
                ByteBuffer.wrap(new byte[] {1, 2}), ByteBuffer.wrap(new byte[] {3})
              });
      assertThat(channel.truncate(9).size()).isEqualTo(5);
      assertThat(channel.truncate(4).position()).isEqualTo(4);
      ByteBuffer[] halves = {ByteBuffer.allocate(3), ByteBuffer.allocate(3)};
      assertThat(channel.read(halves)).isEqualTo(-1);
      assertThat(channel.position(0).read(halves)).isEqualTo(4);
      assertThat(halves[0].array()).containsExactly(0, 0, 1);
    }
    assertThat(bob.list(home)).containsOnlyKeys("file");

    FileChannel reader = FileChannel.open(file);
    assertThrows(NonWritableChannelException.class, () -> reader.write(ByteBuffer.allocate(1)));
    system.close();
    assertThrows(ClosedChannelException.class, reader::size);
    assertThrows(ClosedFileSystemException.class, () -> Files.size(file));
  }

  @Test
  void aChannelsLockKeepsOthersOutUntilItIsReleased() throws Exception {
    try (FileChannel channel = FileChannel.open(file, WRITE);
        OpenFile rival = openToWrite(bob, home + "file")) {
      FileLock held = channel.lock(10, 5, false);
      try (FileChannel second = FileChannel.open(file, WRITE)) {
        assertThrows(OverlappingFileLockException.class, second::tryLock);
        assertThat(second.tryLock(0, 10, false).isValid()).isTrue();
      }
      assertThat(rival.tryLock(WHOLE_FILE)).isFalse();

      held.release();

      assertThat(held.isValid()).isFalse();
      assertThat(rival.tryLock(WHOLE_FILE)).isTrue();
      assertThat(channel.tryLock()).isNull();
      Future<FileLock> waiter = inBackground(channel::lock);
      rival.unlock(WHOLE_FILE);
      assertThat(waiter.get().isValid()).isTrue();
    }
  }

  @Test
  void aWaitForALockEndsWithAnInterruptOrTheChannel() throws Exception {
    try (OpenFile _ = lock(bob, home + "file")) {
      for (boolean interrupt : List.of(true, false)) {
        FileChannel channel = FileChannel.open(file, WRITE);
        var waiter = new FutureTask<>(channel::lock);
        Thread thread = Thread.startVirtualThread(waiter);
        eventually().until(() -> thread.getState() == Thread.State.TIMED_WAITING);

        if (interrupt) {
          thread.interrupt();
        } else {
          channel.close();
        }

        assertThatThrownBy(waiter::get)
            .hasCauseExactlyInstanceOf(
                interrupt ? FileLockInterruptionException.class : AsynchronousCloseException.class);
        channel.close();
      }
    }
    lock(alice, home + "file").close();
  }

  @Test
  void aWatcherSeesEverybodysChangesAndTheEndOfItsDirectory() throws Exception {
    try (WatchService watcher = system.newWatchService()) {
      WatchKey key = top.register(watcher, ENTRY_CREATE, ENTRY_DELETE, ENTRY_MODIFY);

      bob.mkdir(home + "sub", 0755);
      awaitEvents(watcher, "ENTRY_CREATE sub");
      put(bob, home + "file", "longer text");
      awaitEvents(watcher, "ENTRY_MODIFY file");
      Files.move(file, top.resolve("renamed"));
      awaitEvents(watcher, "ENTRY_DELETE file", "ENTRY_CREATE renamed");
      bob.unlink(home + "renamed");
      bob.rmdir(home + "sub");
      awaitEvents(watcher, "ENTRY_DELETE renamed", "ENTRY_DELETE sub");
      bob.rmdir(home);
      eventually().until(() -> !key.isValid());
    }
  }

  @Test
  void aWatcherThatFallsBehindGetsAnOverflowAndOneThatIsClosedWakes() throws Exception {
    WatchService watcher = system.newWatchService();
    WatchKey key = top.register(watcher, ENTRY_CREATE, ENTRY_DELETE);
    Path marker = Files.createDirectory(system.getPath(home.replaceAll("/$", "-marker")));
    WatchKey last = marker.register(watcher, ENTRY_CREATE);
    Handle directory = bob.handle(home);
    for (int i = 0; i <= 512; i++) {
      directory.symlink("link" + i, "file");
    }
    // The listing that finds the first asks every brick, so the second is told after all the links.
    for (String name : List.of("first", "second")) {
      Files.createDirectory(marker.resolve(name));
      eventually().until(() -> !last.pollEvents().isEmpty());
    }

    assertThat(key.pollEvents())
        .hasSize(513)
        .last()
        .extracting(WatchEvent::kind)
        .isEqualTo(OVERFLOW);
    watcher.take();
    watcher.take();
    Future<WatchKey> waiter = inBackground(watcher::take);
    watcher.close();
    assertThatThrownBy(waiter::get).hasCauseInstanceOf(ClosedWatchServiceException.class);
  }

  private static void awaitEvents(WatchService watcher, String... expected)
      throws InterruptedException {
    Set<String> seen = new HashSet<>();
    while (!seen.containsAll(List.of(expected))) {
      WatchKey key = watcher.poll(PATIENCE.toSeconds(), TimeUnit.SECONDS);
      assertThat(key).as("a key, after %s", seen).isNotNull();
      key.pollEvents().forEach(event -> seen.add(event.kind() + " " + event.context()));
      key.reset();
    }
  }

  private static String outcome(
      BiFunction<Path, Path, Object> operation, FileSystem on, String one, String other) {
    try {
      return String.valueOf(operation.apply(on.getPath(one), on.getPath(other)));
    } catch (IllegalArgumentException _) {
      return "refused";
    }
  }

  private static void assertThrows(Class<? extends Exception> type, ThrowingCallable call) {
    assertThatThrownBy(call).isInstanceOf(type);
  }
}
