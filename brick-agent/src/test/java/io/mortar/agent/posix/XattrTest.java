package io.mortar.agent.posix;

import static io.mortar.agent.posix.TestBrick.name;
import static io.mortar.agent.posix.TestBrick.setxattr;
import static io.mortar.protocol.fop.Fop.NO_FD;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.sys.Place;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Value;
import java.time.Instant;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class XattrTest extends OnBothKindsOfBrick {
  private static final Bytes RED = Bytes.utf8("red");

  @Test
  void gfidtopathGivesEveryName() {
    String key = "glusterfs.gfidtopath";
    Gfid directory = brick.directory(name("d"));
    Gfid linked = brick.file(name("one"), "");
    brick.ok(new Fop.Link(linked, name(directory, "two")));

    assertThat(brick.xattrs(linked, key).text(key)).isIn("/one:/d/two", "/d/two:/one");
    assertThat(brick.xattrs(directory, key).text(key)).isEqualTo("/d");
    assertThat(brick.xattrs(Gfid.ROOT, key).text(key)).isEqualTo("/");
  }

  @Test
  void aDirectoryTellsItsAncestry() {
    Gfid inner = brick.directory(name(brick.directory(name("a")), "b"));

    assertThat(brick.xattrs(inner, Keys.ANCESTRY_PATH).text(Keys.ANCESTRY_PATH)).isEqualTo("/a/b");
  }

  private Gfid file;

  @BeforeEach
  void createFile() {
    file = brick.file(name("File"), "hello");
  }

  @Test
  void xattrsAreSetListedAndRemovedWithTheAttributesInTheReply() {
    Bytes large = Bytes.utf8("v".repeat(2000));
    assertThat(brick.ok(setxattr(file, "user.a", large)).xdata().keys())
        .containsExactlyInAnyOrder(Keys.PRE_STAT, Keys.POST_STAT, "dht-get-iatt-in-xattr");
    brick.ok(setxattr(file, "trusted.b", RED));

    assertThat(brick.xattrs(file, ""))
        .isEqualTo(Dict.EMPTY.with("user.a", large).with("trusted.b", RED));
    assertThat(brick.send(new Fop.Setxattr(file, NO_FD, Dict.EMPTY.with("user.a", RED), 1)).errno())
        .isEqualTo(Errno.EEXIST);
    assertThat(brick.send(setxattr(file, "other.a", RED)).errno()).isEqualTo(Errno.EOPNOTSUPP);
    brick.ok(new Fop.Removexattr(file, NO_FD, "user.a"));
    assertThat(brick.send(new Fop.Removexattr(file, NO_FD, "user.a")).errno())
        .isEqualTo(Errno.ENODATA);
    brick.ok(
        new Fop.Removexattr(file, NO_FD, ""), Dict.EMPTY.with("trusted.b", 0).with("user.a", 0));
    assertThat(brick.xattrs(file, "").isEmpty()).isTrue();
  }

  @Test
  void bricksOwnRecordsCannotBeChanged() {
    for (String own :
        List.of(Keys.GFID, Keys.VOLUME_ID, Names.xattrName(name("File")), Ownership.XATTR)) {
      Dict value = Dict.EMPTY.with(own, Gfid.random().bytes());
      assertThat(
              List.of(
                  new Fop.Setxattr(file, NO_FD, value, 0),
                  new Fop.Removexattr(file, NO_FD, own),
                  new Fop.Xattrop(file, NO_FD, 0, value)))
          .allSatisfy(fop -> assertThat(brick.send(fop).errno()).isEqualTo(Errno.EPERM));
    }
    // The name under which a brick without root keeps the gfid is, to a client, just another.
    brick.ok(setxattr(file, "user.mortar.trusted.gfid", RED));
    brick.restart();

    assertThat(brick.stat(name("File")).gfid()).isEqualTo(file);
    assertThat(brick.xattrs(file, "")).isEqualTo(Dict.EMPTY.with("user.mortar.trusted.gfid", RED));
  }

  @Test
  void lookupAnswersNamesGlobsAndQuestions() {
    List.of("user.swift.a", "user.swift.b", "user.other", "user.exact")
        .forEach(name -> brick.ok(setxattr(file, name, RED)));
    brick.open(file, 0);
    var lookup = new Fop.Lookup(name("File"), Gfid.NONE);

    Dict answer =
        brick
            .ok(
                lookup,
                Dict.EMPTY
                    .with("user.s*.?", 0)
                    .with("user.exact", 0)
                    .with("user.absent", 0)
                    .with(Keys.OPEN_FD_COUNT, 4)
                    .with(Keys.CONTENT, 5))
            .xdata();

    assertThat(answer.keys())
        .containsExactlyInAnyOrder(
            "user.swift.a", "user.swift.b", "user.exact", Keys.OPEN_FD_COUNT, Keys.CONTENT);
    assertThat(answer.number(Keys.OPEN_FD_COUNT, 0)).isEqualTo(1);
    assertThat(answer.text(Keys.CONTENT)).isEqualTo("hello");
    assertThat(brick.ok(lookup, Dict.EMPTY.with(Keys.CONTENT, 4)).xdata().isEmpty()).isTrue();
    assertThat(brick.ok(lookup, Dict.EMPTY.with(Keys.LIST_XATTR, 1)).xdata().keys())
        .hasSize(5)
        .contains(Keys.MDATA);
  }

  @Test
  void virtualXattrsDescribeTheBrick() {
    String realName = Keys.REAL_FILENAME_PREFIX + "fILE";

    assertThat(brick.xattrs(Gfid.ROOT, realName).text(realName)).isEqualTo("File");
    assertThat(
            brick
                .send(new Fop.Getxattr(Gfid.ROOT, NO_FD, Keys.REAL_FILENAME_PREFIX + ".glusterfs"))
                .errno())
        .isEqualTo(Errno.ENODATA);
    assertThat(brick.xattrs(file, "trusted.glusterfs.pathinfo").text("trusted.glusterfs.pathinfo"))
        .isEqualTo("<POSIX(%s):node1:%s/File>", brick.directory, brick.directory);
    assertThat(
            brick.xattrs(file, "trusted.glusterfs.node-uuid").text("trusted.glusterfs.node-uuid"))
        .isEqualTo("the-node");
  }

  @Test
  void aclAndModeStayInStep() {
    String key = Keys.ACCESS_ACL_TEXT;
    assertThat(brick.xattrs(file, key).text(key)).isEqualTo("u::rw-,g::r--,o::r--");

    brick.ok(
        setxattr(
            file,
            key,
            Bytes.utf8("user::rwx\ngroup::---\nuser:7:rw- #effective\nmask::rw-\nother::---")
                .withNul()));
    assertThat(brick.stat(file).permissions()).isEqualTo(0760);
    brick.own(file, 0640, 0, 0);
    assertThat(brick.xattrs(file, key).text(key)).isEqualTo("u::rw-,u:7:rw-,g::---,m::r--,o::---");

    brick.ok(setxattr(file, Keys.ACCESS_ACL, Acl.of(0604).encode()));
    assertThat(brick.stat(file).permissions()).isEqualTo(0604);
    assertThat(brick.xattrs(file, "").isEmpty()).isTrue();
  }

  @Test
  void aclFromOutsideTheFilesGroupTakesSetgidAway() {
    brick.own(file, 02644, 7, 50);

    brick.send(TestBrick.user(7, 7), setxattr(file, Keys.ACCESS_ACL, Acl.of(0755).encode()));

    assertThat(brick.stat(file).permissions()).isEqualTo(0755);
  }

  @Test
  void fileThatIsFullOfXattrsKeepsTheRecordOfItsNameThroughARename() {
    // Ext4 refuses after about a hundred; other file systems never do.
    IntStream.range(0, 200).forEach(i -> brick.send(setxattr(file, "user.filler-" + i, RED)));

    brick.ok(new Fop.Rename(name("File"), name("Next")));

    assertThat(brick.posix.disk().names(file)).containsExactly(name("Next"));
  }

  @Test
  void malformedAclIsRefused() {
    for (String text :
        List.of(
            "u::rw-",
            "u::rw-,u:7:r--,g::---,o::---",
            "u::rw-,u::r--,g::---,o::---",
            "u:bob:rw-",
            "o:7:r--")) {
      assertThat(brick.send(setxattr(file, Keys.ACCESS_ACL_TEXT, Bytes.utf8(text))).errno())
          .as(text)
          .isEqualTo(Errno.EINVAL);
    }
    assertThat(brick.send(setxattr(file, Keys.ACCESS_ACL, RED)).errno()).isEqualTo(Errno.EINVAL);
  }

  @Test
  void xattropAddsCounters() {
    var add =
        new Fop.Xattrop(
            file,
            NO_FD,
            0,
            Dict.EMPTY.with(Keys.MDS, Bytes.wrap(HexFormat.of().parseHex("ffffffff00000002"))));
    brick.ok(add);

    assertThat(brick.ok(add).expect(Body.Xattrs.class).xattrs().bytes(Keys.MDS).hex())
        .isEqualTo("fffffffe00000004");
  }

  @Test
  void clientGivesTimesToAFileThatHasNone() {
    Gfid adopted = Gfid.random();
    Place.of(brick.directory.resolve("old")).createRegular(0644).close();
    brick.ok(new Fop.Lookup(name("old"), Gfid.NONE), TestBrick.asking(adopted));
    Instant time = Instant.ofEpochSecond(1000, 7);

    brick.ok(
        new Fop.Setxattr(
            adopted,
            NO_FD,
            Dict.EMPTY.with(Keys.SET_MDATA, new Value.FileTimes(time, time, time)),
            0));

    assertThat(brick.stat(adopted).ctime()).isEqualTo(time);
  }
}
