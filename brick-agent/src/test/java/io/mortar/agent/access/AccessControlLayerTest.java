package io.mortar.agent.access;

import static io.mortar.agent.posix.TestBrick.name;
import static io.mortar.agent.posix.TestBrick.setxattr;
import static io.mortar.agent.posix.TestBrick.user;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.posix.Acl;
import io.mortar.agent.posix.Modes;
import io.mortar.agent.posix.TestBrick;
import io.mortar.agent.stack.Descriptor;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.rpc.Credential;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class AccessControlLayerTest {
  private static final Credential OWNER = user(1, 1);
  private static final Credential STRANGER = user(2, 2);

  private TestBrick brick;
  private Gfid file;

  @BeforeEach
  void openBrick(@TempDir Path temporary) {
    brick = new TestBrick(temporary.resolve("brick"));
    brick.top = new AccessControlLayer(brick.posix, brick.posix);
    file = brick.file(name("secret"), "hush");
    brick.own(file, 0600, 1, 1);
  }

  @AfterEach
  void closeBrick() {
    brick.close();
  }

  @Test
  void strangerGetsAtTheDataInNoWayUntilAnAclLetsThem() {
    List<Fop> reads =
        List.of(
            new Fop.Open(file, 0),
            new Fop.Access(file, 4),
            new Fop.Read(file, Fop.ANONYMOUS_FD, 0, 4, 0),
            new Fop.Getxattr(file, Fop.NO_FD, ""));
    var lookup = new Fop.Lookup(name("secret"), Gfid.NONE);
    Dict content = Dict.EMPTY.with(Keys.CONTENT, 100);

    assertThat(reads).allMatch(fop -> brick.send(STRANGER, fop).failedWith(Errno.EACCES));
    assertThat(brick.send(STRANGER, lookup, content).xdata().isEmpty()).isTrue();
    assertThat(brick.send(STRANGER, new Fop.Access(file, 0), content).xdata().isEmpty()).isTrue();

    assertThat(
            brick
                .send(
                    OWNER,
                    setxattr(
                        file,
                        Keys.ACCESS_ACL,
                        Acl.parse("u::rw-,u:2:r--,g::---,m::r--,o::---").encode()))
                .ok())
        .isTrue();
    assertThat(reads).allMatch(fop -> brick.send(STRANGER, fop).ok());
    assertThat(brick.send(STRANGER, lookup, content).xdata().text(Keys.CONTENT)).isEqualTo("hush");
    assertThat(brick.send(STRANGER, new Fop.Open(file, OpenFlags.TRUNCATE)).errno())
        .isEqualTo(Errno.EACCES);
  }

  @Test
  void openDescriptorOutlivesAChmod() {
    Descriptor descriptor = brick.open(file, OpenFlags.READ_WRITE);
    brick.own(file, 0, 1, 1);

    assertThat(
            brick
                .send(
                    brick.call(
                        STRANGER,
                        new Fop.Truncate(file, descriptor.number(), 0),
                        Dict.EMPTY,
                        descriptor))
                .ok())
        .isTrue();
    assertThat(brick.send(OWNER, new Fop.Write(file, Fop.ANONYMOUS_FD, 0, Bytes.utf8("x"), 0)).ok())
        .isTrue();
    assertThat(brick.send(OWNER, new Fop.Truncate(file, Fop.NO_FD, 0)).errno())
        .isEqualTo(Errno.EACCES);
  }

  @Test
  void flaglessReopenWritesOnlyForThoseWhoMay() {
    brick.own(file, 0644, 1, 1);
    Descriptor reopened = brick.open(file, Descriptor.FLAGLESS);
    var write = new Fop.Write(file, reopened.number(), 0, Bytes.utf8("r"), 0);

    assertThat(brick.send(brick.call(STRANGER, write, Dict.EMPTY, reopened)).errno())
        .isEqualTo(Errno.EACCES);
    assertThat(brick.send(brick.call(OWNER, write, Dict.EMPTY, reopened)).ok()).isTrue();
    assertThat(brick.read(file)).isEqualTo("rush");
  }

  @Test
  void directoryGuardsItsNames() {
    Gfid closed = brick.directory(name("closed"));
    brick.own(closed, 0700, 1, 1);

    assertThat(
            List.of(
                new Fop.Lookup(name(closed, "f"), Gfid.NONE),
                new Fop.Opendir(closed),
                new Fop.Mkdir(name("d"), 0755, 0),
                new Fop.Link(file, name("again")),
                new Fop.Unlink(name("secret"), 0),
                new Fop.Rename(name("secret"), name("mine"))))
        .allMatch(fop -> brick.send(STRANGER, fop).failedWith(Errno.EACCES));
    assertThat(brick.send(OWNER, new Fop.Create(name("secret"), 0, 0644, 0)).errno())
        .isEqualTo(Errno.EEXIST);
    assertThat(
            brick
                .send(
                    OWNER,
                    new Fop.Mknod(name(closed, "device"), 0x103, Modes.CHARACTER_DEVICE | 0666, 0))
                .errno())
        .isEqualTo(Errno.EPERM);
    var housekeeping = new Credential(-4, 2, 2, List.of(), Bytes.EMPTY, 0, Instant.EPOCH);
    assertThat(brick.send(housekeeping, new Fop.Mkdir(name(closed, "healed"), 0755, 0)).ok())
        .isTrue();
  }

  @Test
  void stickyDirectoryProtectsOthersFilesButNotLinkFiles() {
    brick.own(Gfid.ROOT, 01777, 0, 0);
    brick.linkFile(name("link"), Gfid.random(), Dict.EMPTY);
    assertThat(brick.send(STRANGER, new Fop.Create(name("mine"), 0, 0644, 0)).ok()).isTrue();

    assertThat(brick.send(STRANGER, new Fop.Unlink(name("secret"), 0)).errno())
        .isEqualTo(Errno.EPERM);
    assertThat(brick.send(STRANGER, new Fop.Rename(name("mine"), name("secret"))).errno())
        .isEqualTo(Errno.EPERM);
    assertThat(brick.send(STRANGER, new Fop.Unlink(name("link"), 0)).ok()).isTrue();
    assertThat(brick.send(OWNER, new Fop.Unlink(name("secret"), 0)).ok()).isTrue();
  }

  @Test
  void userCannotMakeAFileSetgidToAnotherGroup() {
    brick.own(Gfid.ROOT, 02777, 0, 50);

    brick.send(
        STRANGER,
        new Fop.Create(name("f"), 0, 02755, 0),
        TestBrick.newGfid().with(Modes.UNMASKED_KEY, 02755));

    assertThat(brick.stat(name("f")).permissions()).isEqualTo(0755);
  }

  @Test
  void trustedXattrsAreHiddenButDistributesAreNot() {
    List.of("trusted.private", Keys.LINK_TO)
        .forEach(name -> brick.ok(setxattr(file, name, Bytes.utf8("x"))));

    assertThat(
            brick
                .send(OWNER, new Fop.Getxattr(file, Fop.NO_FD, ""))
                .expect(Body.Xattrs.class)
                .xattrs()
                .keys())
        .containsExactly(Keys.LINK_TO);
    assertThat(brick.send(OWNER, new Fop.Getxattr(file, Fop.NO_FD, "trusted.private")).errno())
        .isEqualTo(Errno.ENODATA);
    assertThat(brick.send(STRANGER, new Fop.Getxattr(file, Fop.NO_FD, Keys.LINK_TO)).ok()).isTrue();
  }
}
