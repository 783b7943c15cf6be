package io.mortar.agent.index;

import static io.mortar.agent.posix.TestBrick.name;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.arbiter.ArbiterLayer;
import io.mortar.agent.posix.TestBrick;
import io.mortar.agent.stack.Descriptor;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Aspect;
import io.mortar.protocol.afr.Changelog;
import io.mortar.protocol.afr.Counters;
import io.mortar.protocol.afr.Replicas;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.DirectoryEntry;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.fop.Value;
import io.mortar.protocol.volfile.Translator;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class IndexLayerTest {
  private static final Replicas SET = new Replicas("v-replicate-0", List.of("a", "b"), false);
  private static final Counters ONE = Counters.of(Aspect.DATA, 1);
  private static final Counters MINUS_ONE = Counters.of(Aspect.DATA, -1);

  @TempDir Path directory;
  private TestBrick brick;
  private IndexLayer index;

  @BeforeEach
  void start() {
    brick = new TestBrick(directory.resolve("brick"));
    stackIndex();
  }

  @AfterEach
  void stop() {
    brick.close();
  }

  private void stackIndex() {
    index = new IndexLayer(brick.posix, brick.posix);
    index.configure(
        new Translator(
            "v-index",
            "features/index",
            Map.of("xattrop-pending-watchlist", "trusted.afr.a,trusted.afr.b"),
            List.of()));
    brick.top = index;
  }

  private Reply add(Gfid file, Dict addends, Dict xdata) {
    return brick.send(new Fop.Xattrop(file, Fop.NO_FD, Changelog.ADD, addends), xdata);
  }

  private void add(Gfid file, Changelog change) {
    assertThat(add(file, SET.write(change), Dict.EMPTY).ok()).isTrue();
  }

  private static Changelog blame(Counters counters) {
    return Changelog.clean(2).plusBlame(List.of(1), counters);
  }

  private long pendingCount() {
    return brick
        .ok(new Fop.Discover(Gfid.ROOT), Dict.EMPTY.with("link-count", "any"))
        .xdata()
        .number("link-count", -1);
  }

  private Gfid virtualDirectory(String xattr) {
    return brick
        .ok(new Fop.Getxattr(Gfid.ROOT, Fop.NO_FD, xattr))
        .expect(Body.Xattrs.class)
        .xattrs()
        .gfid(xattr);
  }

  /** An entry at a time. */
  private List<String> list(Gfid virtual) {
    List<String> names = new ArrayList<>();
    long offset = 0;
    while (true) {
      List<DirectoryEntry> page =
          brick
              .ok(new Fop.Readdir(virtual, Fop.ANONYMOUS_FD, offset, 1, false))
              .expect(Body.Listing.class)
              .entries();
      if (page.isEmpty()) {
        return names;
      }
      page.forEach(entry -> names.add(entry.name().utf8()));
      offset = page.getLast().nextOffset();
    }
  }

  @Test
  void aFileIsListedForAsLongAsItsChangelogCounts() throws IOException {
    Gfid file = brick.file(name("f"), "data");

    add(file, Changelog.clean(2).plusDirty(ONE));
    assertThat(index.files(Index.Kind.DIRTY)).containsExactly(file);
    assertThat(pendingCount()).isZero();

    add(file, blame(ONE).plusDirty(MINUS_ONE));
    stackIndex();
    assertThat(index.files(Index.Kind.DIRTY)).isEmpty();
    assertThat(pendingCount()).isOne();
    Path entry = brick.directory.resolve(".glusterfs/indices/xattrop/" + file);
    assertThat(Files.getAttribute(entry, "unix:nlink")).isEqualTo(2);

    add(file, blame(MINUS_ONE));
    assertThat(entry).doesNotExist();
    assertThat(pendingCount()).isZero();
  }

  @Test
  void anXattropOnOtherKeysLeavesABlameListed() {
    Gfid file = brick.file(name("f"), "data");
    add(file, blame(ONE));

    add(file, Dict.EMPTY.with(SET.pendingKey(0), Counters.ZERO.encode()), Dict.EMPTY);

    assertThat(index.files(Index.Kind.PENDING)).containsExactly(file);
  }

  @Test
  void anEntryCanBeUnlinkedOnlyOnceItsFileIsGone() {
    Gfid kept = brick.file(name("kept"), "");
    Gfid gone = brick.file(name("gone"), "");
    List.of(kept, gone).forEach(file -> add(file, blame(ONE)));
    brick.ok(new Fop.Unlink(name("gone"), 0));
    Gfid pending = virtualDirectory("glusterfs.xattrop_index_gfid");
    assertThat(list(pending)).containsExactlyInAnyOrder(kept.toString(), gone.toString());

    list(pending).forEach(entry -> brick.ok(new Fop.Unlink(name(pending, entry), 0)));

    assertThat(list(pending)).containsExactly(kept.toString());
    assertThat(add(gone, SET.write(blame(ONE)), Dict.EMPTY).errno()).isEqualTo(Errno.ESTALE);
    assertThat(index.count(Index.Kind.PENDING)).isOne();
  }

  @Test
  void aDirectoryKeepsItsChangedNamesUntilItIsHealed() {
    Dict missed = SET.write(blame(Counters.of(Aspect.ENTRY, 1)));
    for (String changed : List.of("x", "entry-changes-y", "z")) {
      add(Gfid.ROOT, missed, Dict.EMPTY.with(Keys.ENTRY_CHANGED, changed));
    }
    add(Gfid.ROOT, SET.write(Changelog.clean(2)), Dict.EMPTY.with(Keys.ENTRY_SETTLED, "z"));
    assertThat(add(Gfid.ROOT, missed, Dict.EMPTY.with(Keys.ENTRY_CHANGED, "../x")).errno())
        .isEqualTo(Errno.EINVAL);

    var lookup =
        new Fop.Lookup(
            name(virtualDirectory("glusterfs.xattrop_entry_changes_gfid"), Gfid.ROOT.toString()),
            Gfid.NONE);
    assertThat(list(brick.ok(lookup).expect(Body.Found.class).file().gfid()))
        .containsExactlyInAnyOrder("x", "entry-changes-y");

    add(Gfid.ROOT, blame(Counters.of(Aspect.ENTRY, -3)));
    assertThat(brick.send(lookup).errno()).isEqualTo(Errno.ENOENT);
  }

  @Test
  void aHealGivesAFileANameEvenIfItLostItsLastWhileOpen() {
    Gfid file = brick.file(name("old"), "data");
    Descriptor open = brick.open(file, OpenFlags.READ_ONLY);
    brick.ok(new Fop.Unlink(name("old"), 0));
    Dict healing =
        Dict.EMPTY.with(Keys.GFID_REQUEST, new Value.Uuid(file)).with(Keys.INTERNAL_FOP, 1);

    brick.ok(new Fop.Mknod(name("new"), 0, Iatt.REGULAR | 0644, 0), healing);
    brick.release(open);
    Iatt linked =
        brick
            .ok(new Fop.Mknod(name("second"), 0, Iatt.REGULAR | 0644, 0), healing)
            .expect(Body.Entry.class)
            .file();

    assertThat(linked.nlink()).isEqualTo(2);
    assertThat(brick.directory.resolve("new")).hasContent("data");
  }

  @Test
  void anArbiterAcknowledgesDataAndKeepsNone() {
    brick.top = new ArbiterLayer(brick.posix);
    Gfid file = brick.make(new Fop.Mknod(name("f"), 0, Iatt.REGULAR | 0644, 0));

    Reply written =
        brick.ok(
            new Fop.Write(file, Fop.ANONYMOUS_FD, 9, Bytes.utf8("data"), 0),
            Dict.EMPTY.with(Keys.WRITE_IS_APPEND, 1));
    brick.ok(new Fop.Truncate(file, Fop.NO_FD, 100));

    assertThat(written.result()).isEqualTo(4);
    assertThat(written.xdata().number(Keys.WRITE_IS_APPEND, 0)).isOne();
    assertThat(brick.directory.resolve("f")).isEmptyFile();
    assertThat(brick.send(new Fop.Read(file, Fop.ANONYMOUS_FD, 0, 1, 0)).errno())
        .isEqualTo(Errno.ENOSYS);
    assertThat(brick.ok(new Fop.Discover(file), Dict.EMPTY.with(Keys.CONTENT, 100)).xdata().keys())
        .isEmpty();
  }
}
