package io.mortar.e2e;

import static io.mortar.e2e.Clients.assertFails;
import static io.mortar.e2e.Clients.get;
import static io.mortar.e2e.Clients.put;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.client.FileId;
import io.mortar.client.FileStatus;
import io.mortar.client.Handle;
import io.mortar.client.Identity;
import io.mortar.client.OpenFile;
import io.mortar.client.Space;
import io.mortar.protocol.fop.Errno;
import java.io.IOException;
import java.nio.file.AccessMode;
import java.nio.file.Files;
import java.time.Instant;
import java.util.List;
import java.util.UUID;
import org.junit.jupiter.api.Test;

@OnAnyServer
class HandleTest extends TwoClients {
  @Test
  void aNewClientUsesAHandleThroughRenamesUntilItsFileIsGone() throws IOException {
    put(alice, home + "file", "text");
    byte[] stored = alice.stat(home + "file").id().toBytes();
    alice.mkdir(home + "sub", 0755);
    alice.rename(home + "file", home + "sub/renamed");

    Handle file = bob.handle(FileId.of(stored));
    try (OpenFile open = file.open()) {
      assertThat(open.read(0, 10)).asString().isEqualTo("text");
    }

    alice.unlink(home + "sub/renamed");
    assertFails(Errno.ESTALE, file::stat);
    assertFails(Errno.ESTALE, () -> bob.handle(new FileId(UUID.randomUUID())).open());
  }

  @Test
  void namesAreMadeMovedAndRemovedByHandle() throws IOException {
    Handle top = alice.handle(home);
    Handle sub = alice.handle(top.mkdir("sub", 0750).id());
    FileId file;
    try (OpenFile open = top.open("file", WRITE, CREATE_NEW)) {
      open.write(0, new byte[] {'x'});
      file = open.id();
    }
    sub.link("hard", file);
    FileStatus symlink = sub.symlink("soft", "hard");
    top.rename("file", sub.id(), "moved");

    assertThat(sub.list()).containsOnlyKeys("hard", "moved", "soft");
    assertThat(sub.lookUp("moved").id()).isEqualTo(file);
    assertThat(sub.realName("MOVED")).contains("moved");
    assertThat(alice.handle(symlink.id()).readLink()).isEqualTo("hard");
    assertThat(get(bob, home + "sub/soft")).isEqualTo("x");
    assertThat(bob.handle(sub.id()).lookUp("..").id()).isEqualTo(top.id());
    assertThat(top.lookUp("..").id()).isEqualTo(FileId.ROOT);

    for (String name : sub.list().keySet()) {
      sub.unlink(name);
    }
    top.rmdir("sub");
    assertThat(bob.list(home)).isEmpty();
    assertFails(Errno.ESTALE, sub::list);
  }

  @Test
  void aNameLeadsNoFurtherThanItsDirectory() throws IOException {
    Handle top = alice.handle(home);
    top.mkdir("sub", 0755);
    put(alice, home + "sub/file", "text");
    top.symlink("out", "sub/file");

    assertFails(Errno.EINVAL, () -> top.lookUp("sub/file"));
    assertFails(Errno.EINVAL, () -> top.lookUp(""));
    assertFails(Errno.EINVAL, () -> top.rmdir(".."));
    assertFails(Errno.ELOOP, () -> top.open("out"));
    assertFails(Errno.ENOENT, () -> top.lookUp("missing"));
  }

  @Test
  void timesAreSetOneAtATime() throws IOException {
    put(alice, home + "file", "text");
    Instant read = Instant.ofEpochSecond(1_000_000_000, 123_456_000);
    Instant written = Instant.ofEpochSecond(1_100_000_000);
    for (String path : List.of(home + "file", home)) {
      alice.handle(path).setTimes(read, null);
      alice.handle(path).setTimes(null, written);

      assertThat(bob.handle(path).stat())
          .extracting(FileStatus::accessed, FileStatus::modified)
          .containsExactly(read, written);
    }
  }

  @Test
  void eachRequestHasThePermissionsOfItsUser() throws IOException {
    var root = new Identity(0, 0, List.of());
    var owner = new Identity(4001, 4001, List.of());
    var member = new Identity(4002, 4002, List.of(5000));
    var stranger = new Identity(4003, 4003, List.of());
    put(alice, home + "file", "text");
    Handle file = alice.handle(home + "file");
    file.as(root).chown(owner.uid(), Handle.UNCHANGED);
    file.as(root).chown(Handle.UNCHANGED, 5000);
    file.as(owner).chmod(0640);

    assertThat(bob.stat(home + "file"))
        .extracting(FileStatus::uid, FileStatus::gid)
        .containsExactly(4001, 5000);
    assertThat(file.as(owner).allows(AccessMode.READ, AccessMode.WRITE)).isTrue();
    assertThat(file.as(member).allows(AccessMode.READ)).isTrue();
    assertThat(file.as(member).allows(AccessMode.WRITE)).isFalse();
    assertFails(Errno.EACCES, () -> file.as(stranger).open());
    assertFails(Errno.EPERM, () -> file.as(member).chmod(0666));
    assertFails(Errno.EACCES, () -> alice.handle(home).as(stranger).mkdir("mine", 0755));
  }

  @Test
  void theSpaceIsThatOfTheBricks() throws IOException {
    long one = Files.getFileStore(Cluster.directoryOf(volume.bricks().getFirst())).getTotalSpace();

    Space space = alice.space();

    // GlusterFS divides a disk among the bricks that share it.
    assertThat(space.totalBytes()).isBetween(one - (1 << 20), 3 * one);
    assertThat(space.usableBytes()).isPositive().isLessThan(space.totalBytes());
  }
}
