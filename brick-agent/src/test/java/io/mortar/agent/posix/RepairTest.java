package io.mortar.agent.posix;

import static io.mortar.agent.posix.TestBrick.asking;
import static io.mortar.agent.posix.TestBrick.name;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.sys.Fd;
import io.mortar.agent.sys.Place;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import java.io.IOException;
import java.nio.file.Files;
import org.junit.jupiter.api.Test;

/** Each test builds by hand what a crash between two system calls, or an administrator, leaves. */
class RepairTest extends OnBothKindsOfBrick {
  @Test
  void lookupGivesAFileItsHandleBack() throws IOException {
    Gfid file = brick.file(name("f"), "x");
    Files.delete(brick.handle(file));

    assertThat(brick.stat(name("f")).nlink()).isEqualTo(1);
    brick.restart();
    assertThat(brick.read(file)).isEqualTo("x");
  }

  @Test
  void lookupFinishesTheRenameOfADirectory() throws IOException {
    Gfid directory = brick.directory(name("old"));
    Files.move(brick.directory.resolve("old"), brick.directory.resolve("new"));
    brick.restart();
    brick.directory(name("old"));

    assertThat(brick.send(new Fop.Discover(directory)).errno()).isEqualTo(Errno.ESTALE);
    brick.stat(name("new"));
    assertThat(brick.handle(directory).toRealPath()).hasFileName("new");
  }

  @Test
  void directoryThatWasLostIsMadeAgainWithItsGfid() throws IOException {
    Gfid directory = brick.directory(name("d"));
    Files.delete(brick.directory.resolve("d"));

    assertThat(brick.lookup(name(directory, "f")).errno()).isEqualTo(Errno.ESTALE);
    brick.ok(new Fop.Mkdir(name("d"), 0755, 0), asking(directory));
    assertThat(brick.read(brick.file(name(directory, "f"), "x"))).isEqualTo("x");
  }

  @Test
  void unlinkOfAnOpenFileThatKeptItsNameIsUndone() throws IOException {
    Gfid file = brick.file(name("f"), "x");
    Files.move(brick.handle(file), brick.in("unlink", file));
    Files.createDirectory(brick.in("drafts", Gfid.random()));
    brick.restart();
    brick.posix.disk().sweepUnlinked();

    assertThat(brick.stat(file).nlink()).isEqualTo(1);
  }

  @Test
  void fileWithoutAGfidGetsTheOneOfferedUnlessItIsTaken() throws IOException {
    Gfid taken = brick.file(name("f"), "mine");
    Files.writeString(brick.directory.resolve("by-hand"), "found");
    var lookup = new Fop.Lookup(name("by-hand"), Gfid.NONE);
    Gfid offered = Gfid.random();

    assertThat(brick.send(lookup).errno()).isEqualTo(Errno.ENODATA);
    assertThat(brick.send(lookup, asking(taken)).errno()).isEqualTo(Errno.ENODATA);
    brick.ok(lookup, asking(offered));
    assertThat(brick.ok(lookup, asking(Gfid.random())).expect(Body.Found.class).file().gfid())
        .isEqualTo(offered);
    assertThat(brick.read(offered)).isEqualTo("found");
    assertThat(brick.posix.disk().names(offered)).containsExactly(name("by-hand"));
  }

  @Test
  void copyWithAnotherFilesGfidDoesNotTakeItsHandle() {
    Gfid file = brick.file(name("f"), "mine");
    try (Fd copy = Place.of(brick.directory.resolve("copy")).createRegular(0644)) {
      copy.xattrs().set(privilege.storedName(Keys.GFID), file.bytes(), 0);
    }

    assertThat(brick.lookup(name("copy")).errno()).isEqualTo(Errno.EIO);
    assertThat(brick.read(file)).isEqualTo("mine");
  }
}
