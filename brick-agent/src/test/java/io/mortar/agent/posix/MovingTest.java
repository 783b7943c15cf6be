package io.mortar.agent.posix;

import static io.mortar.agent.posix.TestBrick.errnoOf;
import static io.mortar.agent.posix.TestBrick.name;
import static io.mortar.agent.posix.TestBrick.setxattr;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.disk.Disk;
import io.mortar.agent.disk.FileImage;
import io.mortar.agent.disk.Staging;
import io.mortar.agent.sys.Place;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.dht.HashRange;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Instant;
import java.util.List;
import java.util.zip.CRC32C;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** {@link Disk} and {@link Staging}, between two bricks. */
class MovingTest extends OnBothKindsOfBrick {
  private static final int MIB = 1 << 20;

  private TestBrick source;
  private Gfid directory;

  @BeforeEach
  void openSource() {
    source = new TestBrick(temporary.resolve("source"), privilege);
    directory = source.directory(name("d"));
    brick.ok(new Fop.Mkdir(name("d"), 0755, 0), TestBrick.asking(directory));
  }

  @AfterEach
  void closeSource() {
    source.close();
  }

  @Test
  void fileArrivesWithItsHolesNamesOwnerXattrsAndTimes() {
    Gfid file = source.file(name("a"), "start");
    source.write(file, 8 * MIB, "end");
    source.ok(new Fop.Truncate(file, Fop.NO_FD, 16 * MIB));
    source.ok(new Fop.Link(file, name(directory, "b")));
    source.ok(setxattr(file, "user.colour", Bytes.utf8("red")));
    source.ok(
        setxattr(file, Keys.ACCESS_ACL, Acl.parse("u::rwx,u:9:r--,g::r-x,m::r-x,o::---").encode()));
    source.ok(TestBrick.setattr(file, -1, 06750, 7, 8, Instant.ofEpochSecond(1000, 123_456_789)));
    Iatt parentBefore = brick.stat(Gfid.ROOT);

    FileImage image = stage(file);
    assertThat(brick.lookup(name("a")).errno()).isEqualTo(Errno.ENOENT);
    staging().sync(List.of(file));
    brick.restart();
    staging().install(image);
    brick.posix.disk().syncNames(List.of(image));

    assertSameFile(file);
    assertThat(brick.read(file)).startsWith("start\0");
    assertThat(brick.posix.disk().readData(file, MIB, 16 * MIB, 3))
        .isEqualTo(new Disk.Chunk(8 * MIB, Bytes.utf8("end")));
    assertThat(brick.stat(file).blocks()).isLessThan(MIB / 512);
    assertThat(brick.stat(Gfid.ROOT).mtime()).isEqualTo(parentBefore.mtime());
    assertThat(staging().list()).isEmpty();
  }

  @Test
  void symlinksAndSpecialFilesArriveInABatch() {
    List<Gfid> files =
        List.of(
            source.make(new Fop.Symlink(name("link"), Bytes.utf8("/nowhere"), 0)),
            source.make(new Fop.Mknod(name("fifo"), 0, Modes.FIFO | 0662, 0)),
            source.make(new Fop.Mknod(name("socket"), 0, Modes.SOCKET | 0777, 0)),
            source.make(new Fop.Mknod(name("null"), 0x103, Modes.CHARACTER_DEVICE | 0666, 0)),
            source.file(name("empty"), ""));

    List<FileImage> images = files.stream().map(this::stage).toList();
    staging().sync(files);
    images.forEach(staging()::install);
    brick.posix.disk().syncNames(images);

    files.forEach(this::assertSameFile);
  }

  @Test
  void finishingAgainDropsWhatTheFileNoLongerHas() {
    Gfid file = source.file(name("a"), "x".repeat(MIB));
    source.ok(setxattr(file, "user.gone", Bytes.utf8("x")));
    stage(file);
    source.ok(new Fop.Removexattr(file, Fop.NO_FD, "user.gone"));
    source.ok(new Fop.Rename(name("a"), name("b")));
    source.ok(new Fop.Truncate(file, Fop.NO_FD, 3));

    FileImage image = source.posix.disk().describe(file);
    staging().clear(file, 1, Long.MAX_VALUE);
    assertThat(errnoOf(() -> staging().install(image))).isEqualTo(Errno.EINVAL);
    staging().finish(image);
    staging().install(image);

    assertSameFile(file);
    assertThat(brick.read(file)).isEqualTo("x\0\0");
  }

  @Test
  void damagedDataIsRefused() {
    Gfid file = source.file(name("a"), "x");
    stage(file);

    assertThat(errnoOf(() -> staging().write(file, 0, Bytes.utf8("y"), checksum(Bytes.utf8("x")))))
        .isEqualTo(Errno.EIO);
    staging().discard(file);
    assertThat(staging().has(file)).isFalse();
  }

  @Test
  void installReplacesLinkFilesAndNothingElse() {
    Gfid file = source.file(name("own"), "x");
    List.of("stale", "taken").forEach(text -> source.ok(new Fop.Link(file, name(text))));
    brick.linkFile(name("own"), file, Dict.EMPTY);
    brick.linkFile(name("forgotten"), file, Dict.EMPTY);
    brick.linkFile(name("stale"), Gfid.random(), Dict.EMPTY);
    FileImage image = stage(file);
    brick.file(name("taken"), "another");

    assertThat(errnoOf(() -> staging().finish(image))).isEqualTo(Errno.EEXIST);
    assertThat(errnoOf(() -> staging().install(image))).isEqualTo(Errno.EEXIST);
    assertThat(brick.stat(name("own")).hasLinkFileMode()).isTrue();
    brick.ok(new Fop.Unlink(name("taken"), 0));
    staging().install(image);

    assertSameFile(file);
    assertThat(brick.lookup(name("forgotten")).errno()).isEqualTo(Errno.ENOENT);
    assertThat(errnoOf(() -> stage(file))).isEqualTo(Errno.EEXIST);
  }

  @Test
  void fileWithoutItsDirectoryIsRefused() {
    Gfid file = source.file(name(source.directory(name("only-here")), "f"), "x");

    assertThat(errnoOf(() -> stage(file))).isEqualTo(Errno.ESTALE);
  }

  @Test
  void interruptedInstallIsUndoneAtTheStart() throws IOException {
    Gfid file = source.file(name("a"), "x");
    source.ok(new Fop.Link(file, name("b")));
    brick.linkFile(name("a"), file, Dict.EMPTY);
    FileImage image = stage(file);
    Files.delete(brick.directory.resolve("a"));
    Files.createLink(brick.directory.resolve("a"), brick.in("staging", file));
    Files.createLink(brick.directory.resolve("b"), brick.in("staging", file));

    brick.restart();

    assertThat(brick.stat(name("a")).hasLinkFileMode()).isTrue();
    assertThat(brick.lookup(name("b")).errno()).isEqualTo(Errno.ENOENT);
    staging().install(image);
    assertSameFile(file);
  }

  @Test
  void unlinkedFileMovesAndGoesWithItsLastDescriptor() {
    Gfid file = source.file(name("a"), "x");
    source.open(file, 0);
    source.ok(new Fop.Unlink(name("a"), 0));

    staging().install(stage(file));
    source.posix.disk().removeMoved(file, "v-client-1");
    brick.posix.disk().sweepUnlinked();

    assertThat(source.in("unlink", file)).doesNotExist();
    assertThat(brick.read(file)).isEqualTo("x");
    brick.release(brick.open(file, 0));
    assertThat(brick.in("unlink", file)).doesNotExist();
  }

  @Test
  void movedFileLeavesALinkFileOnlyWhereItsNameHashes() {
    Gfid file = fileWithOneNameThatHashesHere();
    Gfid elsewhere = source.file(name(directory, "c"), "x");
    Instant parentBefore = source.stat(directory).mtime();

    for (Gfid each : List.of(file, elsewhere, file, elsewhere)) {
      source.posix.disk().removeMoved(each, "v-client-1");
    }

    assertOnlyALinkFileIsLeft(file);
    assertThat(source.handle(elsewhere)).doesNotExist();
    assertThat(source.stat(directory).mtime()).isEqualTo(parentBefore);
  }

  @Test
  void interruptedRemovalIsFinishedAtTheStart() throws IOException {
    Gfid file = fileWithOneNameThatHashesHere();

    source.posix.disk().removeMoved(file, "v-client-1");
    Files.move(source.handle(file), source.in("outgoing", file));
    var ownership = new Ownership(Iatt.REGULAR | 0644, 0, 0, 0);
    try (var data =
        StoredFile.create(Place.of(source.handle(file)), ownership, Bytes.EMPTY, privilege)) {
      data.setXattr(Keys.GFID, file.bytes());
      List.of(name("a"), name(directory, "b"))
          .forEach(name -> data.setXattr(Names.xattrName(name), Names.encode(name)));
    }
    Files.createLink(source.directory.resolve("d/b"), source.handle(file));

    source.restart();

    assertOnlyALinkFileIsLeft(file);
  }

  @Test
  void fileWithMoreNamesThanItsXattrsHoldMovesWithAll() {
    Gfid file = source.file(name("first"), "");
    for (int n = 0; n < 300; n++) {
      source.ok(new Fop.Link(file, name(directory, "link" + n)));
    }
    source.ok(new Fop.Unlink(name(directory, "link299"), 0));
    source.ok(new Fop.Rename(name(directory, "link298"), name("renamed")));
    FileImage image = source.posix.disk().describe(file);
    Staging staging = brick.posix.disk().staging();

    staging.begin(image);
    staging.finish(image);
    staging.install(image);
    source.posix.disk().removeMoved(file, "v-client-1");

    assertThat(brick.posix.disk().describe(file).names())
        .hasSize(300)
        .contains(name("renamed"))
        .containsExactlyInAnyOrderElementsOf(image.names());
    assertThat(source.directory.resolve("d")).isEmptyDirectory();
    assertThat(source.in("names", file)).doesNotExist();
  }

  @Test
  void fileWithANameThatIsNotOnRecordIsNotDescribed() throws IOException {
    Gfid file = source.file(name("a"), "x");
    Files.createLink(source.directory.resolve("by-hand"), source.handle(file));

    assertThat(errnoOf(() -> source.posix.disk().describe(file))).isEqualTo(Errno.EMLINK);
  }

  private Gfid fileWithOneNameThatHashesHere() {
    source.ok(setxattr(Gfid.ROOT, Keys.LAYOUT, new HashRange(1, 0, HashRange.HASH_MAX).encode()));
    source.ok(setxattr(directory, Keys.LAYOUT, HashRange.none(1).encode()));
    Gfid file = source.file(name("a"), "x");
    source.ok(new Fop.Link(file, name(directory, "b")));
    return file;
  }

  private void assertOnlyALinkFileIsLeft(Gfid file) {
    assertThat(source.directory.resolve("d")).isEmptyDirectory();
    assertThat(source.stat(name("a")).gfid()).isEqualTo(file);
    FileImage left = source.posix.disk().describe(file);
    assertThat(left.isLinkFile()).isTrue();
    assertThat(left.xattrs().bytes(Keys.LINK_TO)).isEqualTo(Bytes.utf8("v-client-1").withNul());
    assertThat(left.names()).containsExactly(name("a"));
  }

  private void assertSameFile(Gfid file) {
    FileImage original = source.posix.disk().describe(file);
    FileImage copy = brick.posix.disk().describe(file);
    assertThat(brick.stat(file))
        .usingRecursiveComparison()
        .ignoringFields("blocks")
        .isEqualTo(source.stat(file));
    assertThat(copy.attributes().mtime()).isEqualTo(original.attributes().mtime());
    assertThat(copy.xattrs()).isEqualTo(original.xattrs());
    assertThat(copy.names()).containsExactlyInAnyOrderElementsOf(original.names());
    assertThat(copy.symlinkTarget()).isEqualTo(original.symlinkTarget());
  }

  private FileImage stage(Gfid file) {
    Disk from = source.posix.disk();
    FileImage image = from.describe(file);
    long size = image.attributes().size();
    staging().begin(image);
    for (Disk.Chunk chunk = from.readData(file, 0, size, MIB);
        chunk != null;
        chunk = from.readData(file, chunk.offset() + chunk.data().length(), size, MIB)) {
      staging().write(file, chunk.offset(), chunk.data(), checksum(chunk.data()));
    }
    staging().finish(image);
    return image;
  }

  private Staging staging() {
    return brick.posix.disk().staging();
  }

  private static int checksum(Bytes data) {
    var crc = new CRC32C();
    crc.update(data.array());
    return (int) crc.getValue();
  }
}
