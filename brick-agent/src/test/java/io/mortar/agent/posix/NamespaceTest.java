package io.mortar.agent.posix;

import static io.mortar.agent.posix.TestBrick.asking;
import static io.mortar.agent.posix.TestBrick.name;
import static io.mortar.agent.posix.TestBrick.newGfid;
import static io.mortar.agent.posix.TestBrick.setxattr;
import static io.mortar.agent.posix.TestBrick.user;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Descriptor;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.dht.HashRange;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.fop.Value;
import io.mortar.protocol.rpc.Credential;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.time.Instant;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class NamespaceTest extends OnBothKindsOfBrick {
  @Test
  void filesAndDirectoriesAreStoredAsGlusterfsStoresThem() throws IOException {
    Gfid directory = brick.directory(name("d"));
    Gfid file = brick.file(name("file.txt"), "hello");

    assertThat(Files.isSameFile(brick.handle(file), brick.directory.resolve("file.txt"))).isTrue();
    assertThat(Files.readSymbolicLink(brick.handle(directory)))
        .hasToString("../../00/00/" + Gfid.ROOT + "/d");
    assertThat(Files.readSymbolicLink(brick.handle(Gfid.ROOT))).hasToString("../../..");
    assertThat(brick.onDisk("file.txt", Keys.GFID)).isEqualTo(file.bytes());
    assertThat(brick.onDisk("file.txt", Keys.MDATA).length()).isEqualTo(57);
    assertThat(brick.onDisk("file.txt", "trusted.gfid2path.e98cf25d8e13352a"))
        .isEqualTo(Bytes.utf8(Gfid.ROOT + "/file.txt"));
    assertThat(brick.stat(file).nlink()).isEqualTo(1);
  }

  @Test
  void missingNameIsEnoentAndUnknownGfidIsEstale() {
    Gfid file = brick.file(name("f"), "");

    assertThat(brick.lookup(name("nothing")).errno()).isEqualTo(Errno.ENOENT);
    assertThat(brick.lookup(name(Gfid.random(), "f")).errno()).isEqualTo(Errno.ESTALE);
    assertThat(brick.lookup(name(file, "f")).errno()).isEqualTo(Errno.ENOTDIR);
    assertThat(brick.send(new Fop.Discover(Gfid.random())).errno()).isEqualTo(Errno.ESTALE);
    assertThat(
            brick
                .send(new Fop.Lookup(name("f"), Gfid.random()))
                .expect(Body.Found.class)
                .file()
                .gfid())
        .isEqualTo(file);
  }

  @Test
  void namesThatLeaveTheirDirectoryAreRefused() {
    Gfid file = brick.file(name("f"), "");
    Map<String, Integer> refused =
        Map.of(
            "",
            Errno.EINVAL,
            ".",
            Errno.EINVAL,
            "..",
            Errno.EINVAL,
            "../x",
            Errno.EINVAL,
            "a\0b",
            Errno.EINVAL,
            "x".repeat(256),
            Errno.ENAMETOOLONG,
            ".glusterfs",
            Errno.EPERM);

    refused.forEach(
        (text, errno) -> {
          Name bad = name(text);
          assertThat(
                  List.of(
                      new Fop.Lookup(bad, Gfid.NONE),
                      new Fop.Mkdir(bad, 0755, 0),
                      new Fop.Create(bad, 0, 0644, 0),
                      new Fop.Link(file, bad),
                      new Fop.Unlink(bad, 0),
                      new Fop.Rmdir(bad, 1),
                      new Fop.Rename(name("f"), bad),
                      new Fop.Rename(bad, name("g"))))
              .allSatisfy(fop -> assertThat(brick.send(fop).errno()).isEqualTo(errno));
        });
  }

  @Test
  void nameIsAnyBytes() {
    var odd = new Name(Gfid.ROOT, Bytes.wrap(new byte[] {(byte) 0xff, '\n', (byte) 0xc3}));
    Gfid directory = brick.directory(odd);
    Gfid file = brick.file(name(directory, ".glusterfs"), "x");
    brick.restart();

    assertThat(brick.posix.disk().names(directory)).containsExactly(odd);
    assertThat(brick.posix.disk().names(file)).containsExactly(name(directory, ".glusterfs"));
  }

  @Test
  void symlinkIsNeverFollowed() throws IOException {
    Path outside = Files.createDirectory(temporary.resolve("outside"));
    Gfid link = brick.make(new Fop.Symlink(name("out"), Bytes.utf8(outside.toString()), 0));
    Gfid inner = brick.directory(name("d"));
    Gfid likeAHandle =
        brick.make(new Fop.Symlink(name("like"), Bytes.utf8("../../00/00/" + Gfid.ROOT + "/d"), 0));
    brick.restart();

    assertThat(brick.send(new Fop.Create(name(link, "x"), 0, 0644, 0)).errno())
        .isEqualTo(Errno.ENOTDIR);
    assertThat(brick.send(new Fop.Mkdir(name(likeAHandle, "x"), 0755, 0)).errno())
        .isEqualTo(Errno.ENOTDIR);
    assertThat(brick.send(new Fop.Open(link, 0)).errno()).isEqualTo(Errno.ELOOP);
    var untouched = Files.readAttributes(outside, "unix:mode,uid,lastModifiedTime");
    brick.ok(TestBrick.setattr(link, -1, 0, 7, 7, Instant.ofEpochSecond(5)));
    assertThat(Files.readAttributes(outside, "unix:mode,uid,lastModifiedTime"))
        .isEqualTo(untouched);
    assertThat(brick.stat(link).uid()).isEqualTo(7);
    assertThat(brick.ok(new Fop.Readlink(link, 4096)).expect(Body.Target.class).path().utf8())
        .isEqualTo(outside.toString());
    assertThat(brick.stat(inner).isDirectory()).isTrue();
    assertThat(outside).isEmptyDirectory();
  }

  @Test
  void specialFilesKeepTheirTypeAndAreNeverOpened() {
    Gfid fifo = brick.make(new Fop.Mknod(name("fifo"), 0, Modes.FIFO | 0640, 0));
    brick.make(new Fop.Mknod(name("null"), 0x103, Modes.CHARACTER_DEVICE | 0666, 0));
    brick.restart();

    assertThat(brick.stat(name("fifo")).mode()).isEqualTo(Modes.FIFO | 0640);
    assertThat(brick.stat(name("null")).rdev()).isEqualTo((1L << 32) | 3);
    assertThat(brick.send(new Fop.Open(fifo, 0)).errno()).isEqualTo(Errno.EINVAL);
    assertThat(brick.send(new Fop.Read(fifo, Fop.ANONYMOUS_FD, 0, 1, 0)).errno())
        .isEqualTo(Errno.EINVAL);
  }

  @Test
  void deepDirectoryIsFoundByGfidAfterItsAncestorIsRenamed() {
    Gfid top = brick.directory(name("top"));
    Gfid deep = top;
    for (int level = 0; level < 60; level++) {
      deep = brick.directory(name(deep, "d"));
    }
    Gfid other = brick.directory(name("other"));
    brick.ok(new Fop.Rename(name("top"), name(other, "moved")));
    brick.restart();

    assertThat(brick.stat(deep).gfid()).isEqualTo(deep);
    assertThat(brick.posix.disk().resolve(Bytes.utf8("/other/moved" + "/d".repeat(60))))
        .isEqualTo(deep);
    assertThat(brick.send(new Fop.Rename(name("other"), name(top, "loop"))).errno())
        .isEqualTo(Errno.EINVAL);
  }

  @Test
  void hardLinksAreCountedAndTheLastOneTakesTheHandle() {
    Gfid directory = brick.directory(name("d"));
    Gfid file = brick.file(name("a"), "x");
    assertThat(
            brick
                .ok(new Fop.Link(file, name(directory, "b")))
                .expect(Body.Entry.class)
                .file()
                .nlink())
        .isEqualTo(2);
    brick.ok(new Fop.Rename(name("a"), name("c")));
    assertThat(brick.posix.disk().names(file))
        .containsExactlyInAnyOrder(name("c"), name(directory, "b"));

    assertThat(after(brick.ok(new Fop.Unlink(name("c"), 0))).nlink()).isEqualTo(1);
    assertThat(after(brick.ok(new Fop.Unlink(name(directory, "b"), 0))).nlink()).isZero();
    brick.ok(new Fop.Rmdir(name("d"), 0));

    assertThat(Files.exists(brick.handle(file)) || Files.isSymbolicLink(brick.handle(directory)))
        .isFalse();
    assertThat(brick.send(new Fop.Discover(file)).errno()).isEqualTo(Errno.ESTALE);
  }

  @Test
  void failedRemovalChangesNothing() {
    Gfid full = brick.directory(name("full"));
    Gfid file = brick.file(name(full, "f"), "x");
    Gfid empty = brick.directory(name("empty"));

    assertThat(brick.send(new Fop.Rmdir(name("full"), 0)).errno()).isEqualTo(Errno.ENOTEMPTY);
    assertThat(brick.send(new Fop.Rename(name("empty"), name("full"))).errno())
        .isEqualTo(Errno.ENOTEMPTY);
    assertThat(brick.send(new Fop.Rename(name("empty"), name(full, "f"))).errno())
        .isEqualTo(Errno.ENOTDIR);
    assertThat(brick.send(new Fop.Unlink(name("empty"), 0)).errno()).isEqualTo(Errno.EISDIR);
    brick.restart();
    assertThat(brick.read(file)).isEqualTo("x");
    assertThat(brick.posix.disk().names(empty)).containsExactly(name("empty"));
  }

  @Test
  void rmdirWithFlagsTakesTheWholeTree() {
    Gfid top = brick.directory(name("top"));
    Gfid file =
        brick.file(name(brick.directory(name(brick.directory(name(top, "a")), "b")), "f"), "x");

    brick.ok(new Fop.Rmdir(name("top"), 1));

    assertThat(brick.directory.resolve("top")).doesNotExist();
    assertThat(brick.handle(file)).doesNotExist();
  }

  @Test
  void renameAndUnlinkRestartIfTheNamesHaveOtherFilesByNow() {
    Iatt a = brick.stat(brick.file(name("a"), "a"));
    Iatt b = brick.stat(brick.file(name("b"), "b"));
    Call rename =
        brick.call(Credential.ROOT, new Fop.Rename(name("a"), name("b")), Dict.EMPTY, null);

    assertThat(brick.send(rename.resolved(b, b)).errno()).isEqualTo(Errno.ERESTART);
    assertThat(brick.send(rename.resolved(a, Iatt.NONE)).errno()).isEqualTo(Errno.ERESTART);
    assertThat(
            brick
                .send(rename.resolved(a, b).with(new Fop.Unlink(name("b"), 0), Dict.EMPTY))
                .errno())
        .isEqualTo(Errno.ERESTART);
    Iatt replaced = after(brick.send(rename.resolved(a, b)));

    assertThat(replaced.gfid()).isEqualTo(b.gfid());
    assertThat(replaced.nlink()).isZero();
    assertThat(brick.stat(name("b")).gfid()).isEqualTo(a.gfid());
  }

  @Test
  void gfidThatIsInUseIsNotGivenAgain() {
    Gfid file = brick.file(name("f"), "mine");
    Gfid directory = brick.directory(name("d"));

    for (Gfid taken : List.of(file, directory, Gfid.ROOT)) {
      assertThat(brick.send(new Fop.Create(name("x"), 0, 0644, 0), asking(taken)).errno())
          .isEqualTo(Errno.EEXIST);
      assertThat(brick.send(new Fop.Mkdir(name("x"), 0755, 0), asking(taken)).errno())
          .isEqualTo(Errno.EEXIST);
      assertThat(brick.linkFile(name("x"), taken, Dict.EMPTY).errno()).isEqualTo(Errno.EEXIST);
    }
    assertThat(brick.send(new Fop.Create(name("f"), 0, 0644, 0)).errno()).isEqualTo(Errno.EEXIST);
    assertThat(brick.send(new Fop.Mkdir(name("x"), 0755, 0), Dict.EMPTY).errno())
        .isEqualTo(Errno.EINVAL);
    assertThat(brick.read(file)).isEqualTo("mine");
    assertThat(brick.lookup(name("x")).errno()).isEqualTo(Errno.ENOENT);
  }

  @Test
  void linkFilesShareAnInodeAndOnlyTheyCanBeForcedAway() {
    Gfid gfid = Gfid.random();
    Dict force = Dict.EMPTY.with(Keys.FORCE_REPLACE, "yes");
    brick.file(name("data"), "x");
    brick.linkFile(name("a"), gfid, Dict.EMPTY);

    assertThat(brick.linkFile(name("b"), gfid, Dict.EMPTY).expect(Body.Entry.class).file().nlink())
        .isEqualTo(2);
    assertThat(brick.stat(gfid).hasLinkFileMode()).isTrue();
    assertThat(brick.linkFile(name("a"), Gfid.random(), Dict.EMPTY).errno())
        .isEqualTo(Errno.EEXIST);
    assertThat(brick.linkFile(name("data"), Gfid.random(), force).errno()).isEqualTo(Errno.EEXIST);
    assertThat(brick.linkFile(name("a"), Gfid.random(), force).ok()).isTrue();
    brick.ok(new Fop.Link(brick.stat(name("data")).gfid(), name("b")), force);
    assertThat(brick.handle(gfid)).doesNotExist();
  }

  @Test
  void conditionalUnlinkSparesDataAndOpenFiles() {
    Gfid file = brick.file(name("f"), "x");
    Descriptor open = brick.open(file, 0);
    Dict onlyLinks = Dict.EMPTY.with(Keys.ONLY_IF_LINK_FILE, 1);
    Dict notIfOpen = Dict.EMPTY.with(Keys.NOT_IF_OPEN, 1);
    brick.linkFile(name("link"), Gfid.random(), Dict.EMPTY);

    assertThat(brick.send(new Fop.Unlink(name("f"), 0), onlyLinks).errno()).isEqualTo(Errno.EBUSY);
    assertThat(brick.send(new Fop.Unlink(name("f"), 0), notIfOpen).errno()).isEqualTo(Errno.EBUSY);
    brick.release(open);
    brick.ok(new Fop.Unlink(name("f"), 0), notIfOpen);
    brick.ok(new Fop.Unlink(name("link"), 0), onlyLinks);
  }

  @Test
  void createByAnOutdatedLayoutIsRefusedAndTheLayoutIsNotStored() {
    Bytes layout = new HashRange(1, 0, 100).encode();
    brick.ok(setxattr(Gfid.ROOT, Keys.LAYOUT, layout));
    Dict check = newGfid().with(Keys.PARENT_CHECK, Keys.LAYOUT);
    var mkdir = new Fop.Mkdir(name("d"), 0755, 0);

    Reply refused = brick.send(mkdir, check.with(Keys.LAYOUT, new HashRange(1, 0, 50).encode()));
    assertThat(refused.errno()).isEqualTo(Errno.EIO);
    assertThat(refused.xdata().has(Keys.PARENT_CHECK_FAILED)).isTrue();

    brick.ok(mkdir, check.with(Keys.LAYOUT, layout).with(Keys.MDS, Bytes.wrap(new byte[4])));
    assertThat(brick.xattrs(brick.stat(name("d")).gfid(), "").keys()).containsExactly(Keys.MDS);
  }

  @Test
  void newFileHasTheCallersIdsAndMaskUnlessTheDirectoryIsSetgid() {
    Gfid shared = brick.directory(name("shared"));
    brick.own(shared, 02777, 0, 50);
    brick.send(user(7, 8), new Fop.Create(name("f"), 0, 04666, 002));
    brick.send(user(7, 8), new Fop.Mkdir(name(shared, "d"), 0777, 027));
    brick.restart();

    assertThat(Ownership.of(brick.stat(name("f"))))
        .isEqualTo(new Ownership(Iatt.REGULAR | 04664, 7, 8, 0));
    assertThat(Ownership.of(brick.stat(name(shared, "d"))))
        .isEqualTo(new Ownership(Iatt.DIRECTORY | 02750, 7, 50, 0));
  }

  @Test
  void defaultAclTakesThePlaceOfTheUmask() {
    Acl inherited = Acl.parse("u::rwx,u:9:rwx,g::r-x,m::rwx,o::---");
    brick.ok(setxattr(Gfid.ROOT, Keys.DEFAULT_ACL, inherited.encode()));
    brick.ok(
        new Fop.Create(name("f"), 0, 0600, 077), newGfid().with("mode", 0666).with("umask", 077));
    Gfid directory = brick.directory(name("d"));
    brick.linkFile(name("link"), Gfid.random(), Dict.EMPTY);

    Iatt file = brick.stat(name("f"));
    assertThat(file.permissions()).isEqualTo(0660);
    assertThat(brick.posix.inspector().acl(file.gfid()).text())
        .isEqualTo("u::rw-,u:9:rwx,g::r-x,m::rw-,o::---");
    assertThat(brick.xattrs(directory, "").bytes(Keys.DEFAULT_ACL)).isEqualTo(inherited.encode());
    assertThat(brick.stat(name("link")).hasLinkFileMode()).isTrue();
  }

  @Test
  void threadsThatFightOverAFewNamesLeaveEveryNameWithItsHandle() throws Exception {
    Gfid directory = brick.directory(name("d"));
    List<Name> names =
        Stream.of("a", "b", "c")
            .flatMap(text -> Stream.of(name(text), name(directory, text)))
            .toList();
    List<Callable<Set<Integer>>> workers =
        IntStream.range(0, 4)
            .<Callable<Set<Integer>>>mapToObj(seed -> () -> fight(new Random(seed), names))
            .toList();

    try (ExecutorService pool = Executors.newFixedThreadPool(workers.size())) {
      for (var errnos : pool.invokeAll(workers)) {
        assertThat(errnos.get())
            .isSubsetOf(
                0,
                Errno.ENOENT,
                Errno.EEXIST,
                Errno.ESTALE,
                Errno.EISDIR,
                Errno.ENOTDIR,
                Errno.EPERM);
      }
    }

    Set<Path> handles;
    try (Stream<Path> all = Files.walk(brick.directory.resolve(".glusterfs"))) {
      handles =
          all.filter(path -> !Files.isDirectory(path, LinkOption.NOFOLLOW_LINKS))
              .collect(Collectors.toSet());
    }
    Set<Gfid> files = new HashSet<>(List.of(Gfid.ROOT, directory));
    for (Name name : names.stream().filter(each -> brick.lookup(each).ok()).toList()) {
      files.add(brick.stat(name).gfid());
      assertThat(brick.posix.disk().names(brick.stat(name).gfid())).contains(name);
    }
    assertThat(handles).isEqualTo(files.stream().map(brick::handle).collect(Collectors.toSet()));
  }

  private Set<Integer> fight(Random random, List<Name> names) {
    Set<Integer> errnos = new HashSet<>();
    for (int round = 0; round < 500; round++) {
      Name one = names.get(random.nextInt(names.size()));
      Name other = names.get(random.nextInt(names.size()));
      Gfid file =
          brick.lookup(one).body() instanceof Body.Found found
              ? found.file().gfid()
              : Gfid.random();
      errnos.add(
          brick
              .send(
                  switch (random.nextInt(7)) {
                    case 0 -> new Fop.Create(one, 0, 0644, 0);
                    case 1 -> new Fop.Mkdir(one, 0755, 0);
                    case 2 -> new Fop.Unlink(one, 0);
                    case 3 -> new Fop.Rmdir(one, 0);
                    case 4 -> new Fop.Link(file, other);
                    case 5 -> new Fop.Open(file, 0);
                    default -> new Fop.Rename(one, other);
                  })
              .errno());
    }
    return errnos;
  }

  @Test
  void unlinkSaysHowManyNamesThereWere() {
    String key = "get-link-count";
    brick.ok(new Fop.Link(brick.file(name("one"), ""), name("two")));
    Dict asking = Dict.EMPTY.with(key, 0);

    assertThat(brick.ok(new Fop.Unlink(name("one"), 0), asking).xdata().get(key))
        .isEqualTo(new Value.Unsigned(2));
    assertThat(brick.ok(new Fop.Unlink(name("two"), 0), asking).xdata().get(key))
        .isEqualTo(new Value.Unsigned(1));
  }

  private static Iatt after(Reply reply) {
    return ((Value.Attributes) reply.xdata().get(Keys.POST_STAT)).iatt();
  }
}
