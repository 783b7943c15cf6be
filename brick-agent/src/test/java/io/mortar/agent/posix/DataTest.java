package io.mortar.agent.posix;

import static io.mortar.agent.posix.TestBrick.name;
import static io.mortar.agent.posix.TestBrick.setattr;
import static io.mortar.agent.posix.TestBrick.user;
import static io.mortar.protocol.fop.Fop.ANONYMOUS_FD;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.stack.Descriptor;
import io.mortar.agent.sys.Place;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.rpc.Credential;
import io.mortar.protocol.rpc.RecordDecoder;
import io.mortar.protocol.volfile.Translator;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class DataTest extends OnBothKindsOfBrick {
  private static final int MIB = 1 << 20;

  @Test
  void readMarksTheEndOfTheFileAndIsBounded() {
    String content = "0123456789abcdef".repeat(40_000);
    Gfid file = brick.file(name("f"), content);

    assertThat(brick.read(file)).isEqualTo(content);
    assertThat(brick.ok(new Fop.Read(file, ANONYMOUS_FD, 0, 10, 0)).errno()).isZero();
    Reply last = brick.ok(new Fop.Read(file, ANONYMOUS_FD, content.length() - 4, 4, 0));
    assertThat(List.of(last.result(), last.errno())).containsExactly(4, Errno.ENOENT);
    assertThat(brick.ok(new Fop.Read(file, ANONYMOUS_FD, Long.MAX_VALUE, 4, 0)).result()).isZero();
    var everything = new Fop.Read(file, ANONYMOUS_FD, 0, Integer.MAX_VALUE, 0);
    assertThat(brick.ok(everything).result()).isEqualTo(content.length());
    brick.ok(new Fop.Truncate(file, Fop.NO_FD, RecordDecoder.DATA_BYTES_MAX + 1));
    assertThat(brick.send(everything).errno()).isEqualTo(Errno.EINVAL);
    assertThat(brick.ok(new Fop.Read(file, ANONYMOUS_FD, 0, 8 * MIB, 0)).result())
        .isEqualTo(8 * MIB);
    assertThat(
            brick
                .send(new Fop.Write(file, ANONYMOUS_FD, Long.MAX_VALUE, Bytes.utf8("x"), 0))
                .errno())
        .isEqualTo(Errno.EFBIG);
  }

  @Test
  void blocksCountOnlyData() {
    Gfid empty = brick.file(name("empty"), "");
    brick.ok(TestBrick.setxattr(empty, "user.large", Bytes.utf8("x".repeat(2000))));
    brick.ok(new Fop.Fallocate(empty, ANONYMOUS_FD, 1, 0, MIB));

    assertThat(brick.stat(empty).blocks()).isZero();
    assertThat(brick.stat(brick.file(name("small"), "x".repeat(513))).blocks()).isEqualTo(2);
  }

  @Test
  void descriptorsFlagsDecideWhatItMayDo() {
    Gfid file = brick.file(name("f"), "abc");
    var write = new Fop.Write(file, 1, 0, Bytes.utf8("d"), 0);

    assertThat(brick.send(brick.open(file, OpenFlags.READ_ONLY), write).errno())
        .isEqualTo(Errno.EBADF);
    Descriptor appending =
        brick.open(file, OpenFlags.WRITE_ONLY | OpenFlags.APPEND | OpenFlags.SYNC);
    assertThat(brick.send(appending, new Fop.Read(file, 1, 0, 1, 0)).errno())
        .isEqualTo(Errno.EBADF);
    Body.Changed changed = brick.send(appending, write).expect(Body.Changed.class);
    assertThat(List.of(changed.before().size(), changed.after().size())).containsExactly(3L, 4L);
    assertThat(brick.read(file)).isEqualTo("abcd");
    brick.open(file, OpenFlags.WRITE_ONLY | OpenFlags.TRUNCATE);
    assertThat(brick.read(file)).isEmpty();
  }

  @Test
  void holesAreMadeAndFound() {
    Gfid file = brick.file(name("f"), "x".repeat(MIB));
    brick.ok(new Fop.Discard(file, ANONYMOUS_FD, 0, MIB / 2));

    assertThat(brick.ok(new Fop.Seek(file, ANONYMOUS_FD, 0, false)).body())
        .isEqualTo(new Body.Offset(MIB / 2));
    assertThat(brick.send(new Fop.Seek(file, ANONYMOUS_FD, MIB, false)).errno())
        .isEqualTo(Errno.ENXIO);
    brick.ok(new Fop.Zerofill(file, ANONYMOUS_FD, MIB - 1, 2));
    assertThat(brick.stat(file).size()).isEqualTo(MIB + 1);
    assertThat(brick.read(file)).startsWith("\0").endsWith("x\0");
    brick.ok(new Fop.Fallocate(file, ANONYMOUS_FD, 1, 0, 2 * MIB));
    assertThat(brick.stat(file).size()).isEqualTo(MIB + 1);
    brick.ok(new Fop.Fallocate(file, ANONYMOUS_FD, 0, 0, 2 * MIB));
    assertThat(brick.stat(file).size()).isEqualTo(2 * MIB);
  }

  @Test
  void fileThatLosesItsNameWhileOpenLastsUntilItsLastRelease() {
    Gfid file = brick.file(name("f"), "kept");
    Descriptor first = brick.open(file, 0);
    Descriptor second = brick.open(file, 0);
    brick.file(name("g"), "new");
    brick.ok(new Fop.Rename(name("g"), name("f")));
    brick.release(first);
    brick.release(first);
    brick.posix.disk().sweepUnlinked();

    assertThat(brick.read(file)).isEqualTo("kept");
    assertThat(brick.stat(file).nlink()).isZero();
    assertThat(brick.posix.disk().unlinked()).containsExactly(file);
    assertThat(brick.send(new Fop.Link(file, name("back"))).errno()).isEqualTo(Errno.ENOENT);
    brick.release(second);
    assertThat(brick.in("unlink", file)).doesNotExist();
    assertThat(brick.send(new Fop.Discover(file)).errno()).isEqualTo(Errno.ESTALE);
  }

  @Test
  void afterARestartTheSweepSparesUnlinkedFilesThatWereOpenedAgain() {
    Gfid wanted = brick.file(name("wanted"), "kept");
    Gfid abandoned = brick.file(name("abandoned"), "");
    List.of(wanted, abandoned).forEach(file -> brick.open(file, 0));
    List.of("wanted", "abandoned").forEach(text -> brick.ok(new Fop.Unlink(name(text), 0)));
    brick.restart();

    assertThat(brick.posix.disk().unlinked()).containsExactlyInAnyOrder(wanted, abandoned);
    brick.open(wanted, 0);
    brick.posix.disk().sweepUnlinked();
    assertThat(brick.posix.disk().unlinked()).containsExactly(wanted);
    assertThat(brick.read(wanted)).isEqualTo("kept");
  }

  @Test
  void manyOpenFilesNeedFewKernelDescriptors() throws IOException {
    List<Descriptor> open =
        IntStream.range(0, 50)
            .mapToObj(i -> brick.open(brick.file(name("f" + i), "n" + i), OpenFlags.READ_WRITE))
            .toList();

    assertThat(openUnder(temporary.toRealPath())).hasSizeBetween(1, 8);
    assertThat(brick.read(open.getFirst().file())).isEqualTo("n0");
    assertThat(brick.send(open.get(1), new Fop.Fsync(open.get(1).file(), 1, false, false)).ok())
        .isTrue();
  }

  @Test
  void failedSyncAtEvictionIsReportedUntilTheFileIsReleased() {
    var files = new OpenFiles();
    var cache = new InodeCache(1, files::beforeEviction);
    Gfid gfid = Gfid.random();
    var ownership = new Ownership(Iatt.REGULAR | 0600, 0, 0, 0);
    Place place = Place.of(temporary.resolve("f"));
    files.opened(1, gfid);
    try (Inode inode =
        cache.admit(gfid, StoredFile.create(place, ownership, Bytes.EMPTY, privilege))) {
      files.written(gfid);
      // A closed descriptor stands in for a disk that fails the sync.
      inode.fd().close();
    }
    cache
        .admit(
            Gfid.random(),
            StoredFile.create(Place.of(temporary.resolve("g")), ownership, Bytes.EMPTY, privilege))
        .close();

    try (Inode reopened = cache.admit(gfid, StoredFile.open(place, place.stat(), privilege))) {
      assertThat(TestBrick.errnoOf(() -> files.sync(reopened, false))).isEqualTo(Errno.EBADF);
      assertThat(TestBrick.errnoOf(() -> files.sync(reopened, false))).isEqualTo(Errno.EBADF);
      files.released(1);
      assertThat(TestBrick.errnoOf(() -> files.sync(reopened, false))).isZero();
    }
    cache.clear();
  }

  @Test
  void noModeLocksTheAgentOut() {
    Gfid directory = brick.directory(name("d"));
    Gfid file = brick.file(name(directory, "f"), "a");
    brick.own(file, 0, 7, 7);
    brick.own(directory, 0, 7, 7);
    brick.restart();

    brick.write(file, 1, "b");
    assertThat(brick.read(file)).isEqualTo("ab");
    assertThat(brick.stat(name(directory, "f")).permissions()).isZero();
  }

  @Test
  void setuidGoesWithAUsersWriteAndWithAChown() {
    Gfid file = brick.file(name("f"), "");
    brick.own(file, 06777, 7, 7);
    brick.write(file, 0, "by root");
    assertThat(brick.stat(file).permissions()).isEqualTo(06777);

    brick.send(user(8, 8), new Fop.Truncate(file, Fop.NO_FD, 1));
    assertThat(brick.stat(file).permissions()).isEqualTo(0777);

    brick.own(file, 06777, 7, 7);
    brick.ok(setattr(file, Fop.Setattr.UID, 0, 9, 0, Instant.EPOCH));
    assertThat(Ownership.of(brick.stat(file)))
        .isEqualTo(new Ownership(Iatt.REGULAR | 0777, 9, 7, 0));
  }

  @Test
  void timesAreTheClientsAndALateChangeTurnsNoneBack() {
    Instant created = Instant.ofEpochSecond(4_000_000_000L, 123_456_789);
    Instant written = created.plusSeconds(10);
    Gfid file =
        brick
            .send(at(created, 31), new Fop.Create(name("f"), 0, 0644, 0))
            .expect(Body.Created.class)
            .file()
            .gfid();
    var write = new Fop.Write(file, ANONYMOUS_FD, 0, Bytes.utf8("x"), 0);
    brick.send(at(written, 3), write);
    brick.send(at(written.minusSeconds(1), 3), write);
    brick.restart();

    Iatt after = brick.stat(file);
    assertThat(List.of(after.atime(), after.mtime(), after.ctime()))
        .containsExactly(created, written, written);
    assertThat(brick.stat(Gfid.ROOT).mtime()).isEqualTo(created);
  }

  @Test
  void clientThatSendsNoTimeGetsTheBricksAndHousekeepingChangesNone() {
    Instant old = Instant.ofEpochSecond(1000, 1);
    Gfid file = brick.file(name("f"), "");
    List.of(file, Gfid.ROOT)
        .forEach(each -> brick.ok(setattr(each, Fop.Setattr.MTIME, 0, 0, 0, old)));
    assertThat(brick.stat(file).mtime()).isEqualTo(old);

    Instant start = Instant.now();
    brick.write(file, 0, "x");
    brick.linkFile(name("link"), Gfid.random(), Dict.EMPTY);

    assertThat(brick.stat(file).mtime()).isAfterOrEqualTo(start);
    assertThat(brick.stat(Gfid.ROOT).mtime()).isEqualTo(old);
  }

  @Test
  void aReplicaDatesNoChangeByItsOwnClock() {
    brick.posix.configure(
        new Translator("v-posix", "storage/posix", Map.of("replica", "on"), List.of()));
    Instant written = Instant.ofEpochSecond(1000);
    Gfid file =
        brick
            .send(at(written, 31), new Fop.Create(name("f"), 0, 0644, 0))
            .expect(Body.Created.class)
            .file()
            .gfid();

    brick.ok(new Fop.Discard(file, ANONYMOUS_FD, 0, 1));
    brick.ok(new Fop.Setxattr(file, Fop.NO_FD, Dict.EMPTY.with("user.a", "1"), 0));
    Iatt after = brick.stat(file);
    assertThat(List.of(after.mtime(), after.ctime()))
        .containsExactly(written.plusNanos(1), written.plusNanos(2));

    brick.send(at(written.plusSeconds(5), 1), new Fop.Removexattr(file, Fop.NO_FD, "user.a"));
    assertThat(brick.stat(file).ctime()).isEqualTo(written.plusSeconds(5));
  }

  @Test
  void spaceIsReportedAndAClosedBrickAnswersNothing() throws IOException {
    Body.Space space = brick.ok(new Fop.Statfs(Gfid.ROOT)).expect(Body.Space.class);
    assertThat(space.blocks() * space.fragmentSize())
        .isEqualTo(Files.getFileStore(temporary).getTotalSpace());

    brick.close();
    assertThat(brick.lookup(name("f")).errno()).isEqualTo(Errno.ENOTCONN);
  }

  private static Credential at(Instant time, int flags) {
    return new Credential(1, 0, 0, List.of(), Bytes.EMPTY, flags, time);
  }
}
