package io.mortar.agent.posix;

import static io.mortar.agent.posix.TestBrick.name;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.DirectoryEntry;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.Reply;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ReaddirTest extends OnBothKindsOfBrick {
  @Test
  void listingIsCompleteThroughFoldedOffsetsWhileNamesAreRemoved() {
    List<String> names = IntStream.range(0, 300).mapToObj(i -> "a-rather-long-name-" + i).toList();
    names.forEach(name -> brick.file(name(name), ""));
    List<String> listed = new ArrayList<>();

    long offset = 0;
    Reply reply;
    do {
      reply = brick.ok(new Fop.Readdir(Gfid.ROOT, 1, offset, 2048, true));
      for (DirectoryEntry entry : reply.expect(Body.Listing.class).entries()) {
        listed.add(entry.name().utf8());
        if (entry.file().isRegular() && listed.size() % 2 == 0) {
          brick.ok(new Fop.Unlink(new Name(Gfid.ROOT, entry.name()), 0));
        }
        // What is left of a large offset after a client with 64 bricks has put its own bits in.
        offset = entry.nextOffset() >>> 56 == 0 ? entry.nextOffset() : entry.nextOffset() & ~0x7f;
      }
      assertThat(reply.result()).isBetween(1, 10);
    } while (reply.errno() != Errno.ENOENT);

    assertThat(listed)
        .containsExactlyInAnyOrderElementsOf(
            Stream.concat(names.stream(), Stream.of(".", "..")).toList());
    assertThat(brick.ok(new Fop.Readdir(Gfid.ROOT, 1, offset, 2048, true)).result()).isZero();
  }

  @Test
  void entriesComeWithAttributesAndTheXattrsAskedFor() throws IOException {
    Gfid link = Gfid.random();
    brick.linkFile(name("link"), link, Dict.EMPTY);
    brick.make(new Fop.Symlink(name("symlink"), Bytes.utf8("x"), 0));
    brick.directory(name("d"));
    Files.createFile(brick.directory.resolve("by-hand"));

    Map<String, DirectoryEntry> entries = list(Dict.EMPTY.with(Keys.LINK_TO, 256));

    assertThat(entries.get("link").xattrs().text(Keys.LINK_TO)).isEqualTo("v-client-1");
    assertThat(entries.get("link").inode()).isEqualTo(link.low());
    assertThat(entries.get("symlink").type()).isEqualTo(10);
    assertThat(entries.get("..").file().gfid()).isEqualTo(Gfid.ROOT);
    assertThat(entries.get("by-hand").file().gfid()).isEqualTo(Gfid.NONE);
    assertThat(list(Dict.EMPTY.with("readdir-filter-directories", 1)))
        .containsOnlyKeys("link", "symlink", "by-hand");
  }

  private Map<String, DirectoryEntry> list(Dict xdata) {
    return brick
        .ok(new Fop.Readdir(Gfid.ROOT, 1, 0, 65536, true), xdata)
        .expect(Body.Listing.class)
        .entries()
        .stream()
        .collect(Collectors.toMap(entry -> entry.name().utf8(), entry -> entry));
  }
}
