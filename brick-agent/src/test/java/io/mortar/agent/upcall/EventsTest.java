package io.mortar.agent.upcall;

import static io.mortar.agent.upcall.UpcallRig.DIRECTORY;
import static io.mortar.agent.upcall.UpcallRig.FILE;
import static io.mortar.agent.upcall.UpcallRig.NAME;
import static io.mortar.agent.upcall.UpcallRig.call;
import static io.mortar.agent.upcall.UpcallRig.changed;
import static io.mortar.agent.upcall.UpcallRig.iatt;
import static io.mortar.agent.upcall.UpcallRig.withPostStat;
import static io.mortar.protocol.fop.Callback.Invalidation.DROP_ATTRIBUTES;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import io.mortar.agent.stack.Call;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Callback.Invalidation;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.rpc.Credential;
import io.mortar.protocol.xdr.XdrWriter;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class EventsTest {
  private static final Iatt OTHER_DIRECTORY = iatt(21, Iatt.DIRECTORY | 0755, 2, 4096);
  private static final Iatt DELETED = iatt(10, FILE.mode(), 0, 100);
  private static final Iatt LINK_FILE = iatt(10, Iatt.REGULAR | Iatt.LINK_FILE_PERMISSIONS, 1, 0);
  private static final Dict INTERNAL = Dict.EMPTY.with(Keys.INTERNAL_FOP, "yes");

  private final UpcallRig rig = new UpcallRig();

  record Told(int flags, Iatt file, Iatt parent, Iatt oldParent) {
    Told(int flags, Iatt file) {
      this(flags, file, Iatt.NONE, Iatt.NONE);
    }
  }

  record Row(Fop fop, Reply reply, List<Told> told) {
    @Override
    public String toString() {
      return fop.getClass().getSimpleName();
    }
  }

  @BeforeEach
  void cacheEverything() {
    rig.stat(rig.watcher, FILE, DIRECTORY, OTHER_DIRECTORY);
    rig.stat(rig.actor, FILE, DIRECTORY, OTHER_DIRECTORY);
  }

  static List<Row> rows() {
    Gfid file = FILE.gfid();
    Reply written = Reply.of(changed(FILE));
    Reply entry = Reply.of(new Body.Entry(FILE, changed(DIRECTORY)));
    Reply removed = withPostStat(changed(DIRECTORY), DELETED);
    Reply xattr = withPostStat(Body.NONE, FILE);
    var data = new Told(0x18, FILE);
    var parent = new Told(0x10, DIRECTORY);
    var deleted = new Told(0x211, DELETED, DIRECTORY, Iatt.NONE);
    return List.of(
        row(new Fop.Write(file, 1, 0, Bytes.EMPTY, 0), written, data),
        row(new Fop.Truncate(file, 1, 0), written, data),
        row(new Fop.Fallocate(file, 1, 0, 0, 1), written, data),
        row(new Fop.Discard(file, 1, 0, 1), written, data),
        row(new Fop.Zerofill(file, 1, 0, 1), written, data),
        row(
            new Fop.Open(file, OpenFlags.TRUNCATE),
            Reply.of(new Body.Opened(1)),
            new Told(0x2018, Iatt.NONE)),
        row(new Fop.Setattr(file, 1, FILE, Fop.Setattr.UID), written, new Told(0x5e, FILE)),
        row(new Fop.Setattr(file, 1, FILE, Fop.Setattr.MODE), written, new Told(0x45e, FILE)),
        row(
            new Fop.Setxattr(file, 1, Dict.EMPTY.with("user.a", "1"), 0),
            xattr,
            new Told(0x410, FILE)),
        row(new Fop.Removexattr(file, 1, "user.a"), xattr, new Told(0x810, FILE)),
        row(
            new Fop.Create(NAME, 0, 0, 0),
            Reply.of(new Body.Created(FILE, 1, changed(DIRECTORY))),
            parent),
        row(new Fop.Mkdir(NAME, 0, 0), entry, parent),
        row(new Fop.Mknod(NAME, 0, 0, 0), entry, parent),
        row(new Fop.Symlink(NAME, Bytes.utf8("t"), 0), entry, parent),
        row(new Fop.Link(file, NAME), entry, new Told(0x211, FILE, DIRECTORY, Iatt.NONE), parent),
        row(new Fop.Unlink(NAME, 0), removed, deleted, parent),
        row(new Fop.Rmdir(NAME, 0), removed, deleted, parent),
        row(
            new Fop.Rename(NAME, new Name(OTHER_DIRECTORY.gfid(), Bytes.utf8("g"))),
            Reply.of(new Body.Renamed(FILE, changed(DIRECTORY), changed(OTHER_DIRECTORY))),
            new Told(0x280, FILE, OTHER_DIRECTORY, DIRECTORY),
            new Told(0x10, OTHER_DIRECTORY),
            parent),
        row(new Fop.Open(file, OpenFlags.READ_WRITE), Reply.of(new Body.Opened(1))),
        row(new Fop.Read(file, 1, 0, 1, 0), Reply.of(new Body.Data(Bytes.EMPTY, FILE))),
        row(new Fop.Truncate(file, 1, 0), Reply.error(Errno.EACCES)));
  }

  private static Row row(Fop fop, Reply reply, Told... told) {
    return new Row(fop, reply, List.of(told));
  }

  @ParameterizedTest
  @MethodSource("rows")
  void eachFopTellsTheOthersAndNeverItsAuthor(Row row) {
    rig.run(call(rig.actor, row.fop()).resolved(FILE, Iatt.NONE), row.reply());

    assertThat(rig.watcher.received).as("nothing is sent on the fop's path").isEmpty();
    assertThat(told()).isEqualTo(row.told());
    assertThat(rig.told(rig.actor)).isEmpty();
  }

  @Test
  void aReplacedFileIsToldThatItLostItsName() {
    Iatt source = iatt(11, FILE.mode(), 1, 5);
    var rename = new Fop.Rename(new Name(DIRECTORY.gfid(), Bytes.utf8("new")), NAME);

    rig.run(
        call(rig.actor, rename).resolved(source, FILE),
        withPostStat(new Body.Renamed(source, changed(DIRECTORY), changed(DIRECTORY)), DELETED));

    assertThat(told())
        .containsExactly(new Told(0x211, DELETED, DIRECTORY, Iatt.NONE), new Told(0x10, DIRECTORY));
    assertTheAuthorDrops(FILE);
  }

  @Test
  void aFileIsReallyReplacedByTheLinkFileThatDistributeRenamesAsRoot() {
    Iatt source = iatt(11, LINK_FILE.mode(), 1, 0);
    var rename = new Fop.Rename(new Name(DIRECTORY.gfid(), Bytes.utf8("new")), NAME);
    var asRoot = new Credential(-4, 0, 0, List.of(), Bytes.EMPTY, 0, Instant.EPOCH);

    rig.run(
        call(rig.actor, rename).by(asRoot).resolved(source, FILE),
        withPostStat(new Body.Renamed(source, changed(DIRECTORY), changed(DIRECTORY)), DELETED));

    assertThat(told())
        .containsExactly(new Told(0x211, DELETED, DIRECTORY, Iatt.NONE), new Told(0x10, DIRECTORY));
    assertTheAuthorDrops(FILE);
  }

  @Test
  void rebalanceHealAndLinkFilesDeleteNothing() {
    var daemon = rig.brick.connect("daemon");
    daemon.trusted = true;
    var unlink = new Fop.Unlink(NAME, 0);
    for (Call call :
        List.of(
            call(daemon, unlink).resolved(FILE, Iatt.NONE),
            new Call(rig.actor, Credential.REBALANCE, unlink, Dict.EMPTY, null, FILE, Iatt.NONE),
            call(rig.actor, unlink).resolved(LINK_FILE, Iatt.NONE))) {
      rig.run(call, withPostStat(changed(DIRECTORY), DELETED));
      assertThat(told()).containsExactly(new Told(0x10, DIRECTORY));
    }
  }

  @Test
  void aLinkFilesAttributesReachNobody() {
    var chown = new Fop.Setattr(FILE.gfid(), Fop.NO_FD, LINK_FILE, Fop.Setattr.UID);
    rig.run(call(rig.actor, chown, INTERNAL), Reply.of(new Body.Changed(LINK_FILE, LINK_FILE)));
    assertThat(told()).isEmpty();

    rig.run(call(rig.actor, chown), Reply.of(new Body.Changed(FILE, LINK_FILE)));
    assertThat(told()).containsExactly(new Told(0x5e | DROP_ATTRIBUTES, Iatt.NONE));
  }

  @Test
  void theLinkAndUnlinkOfARenameAcrossBricksAreToldAsARename() {
    var link = new Fop.Link(FILE.gfid(), new Name(DIRECTORY.gfid(), Bytes.utf8("g")));
    rig.run(
        call(rig.actor, link, INTERNAL),
        Reply.of(new Body.Entry(iatt(10, FILE.mode(), 2, 100), changed(DIRECTORY))));
    assertThat(told()).containsExactly(new Told(0x10, DIRECTORY));

    Bytes parents = XdrWriter.encode(out -> out.gfid(DIRECTORY.gfid()).gfid(DIRECTORY.gfid()));
    rig.run(
        call(rig.actor, new Fop.Unlink(NAME, 0), INTERNAL.with("changelog.rename-op", parents))
            .resolved(FILE, Iatt.NONE),
        withPostStat(changed(DIRECTORY), FILE));
    assertThat(told())
        .containsExactly(new Told(0x280, FILE, DIRECTORY, DIRECTORY), new Told(0x10, DIRECTORY));
    assertThat(rig.told(rig.actor)).isEmpty();
  }

  @Test
  void aFileThatARenameOnAnotherBrickReplacedIsReallyDeleted() {
    rig.run(
        call(rig.actor, new Fop.Unlink(NAME, 0), INTERNAL).resolved(FILE, Iatt.NONE),
        withPostStat(changed(DIRECTORY), DELETED));

    assertThat(told()).contains(new Told(0x211, DELETED, DIRECTORY, Iatt.NONE));
    assertTheAuthorDrops(FILE);
  }

  @Test
  void aClientThatDoesNotKnowTheParentStillHearsOfADeletion() {
    var byHandle = rig.brick.connect("by-handle");
    rig.stat(byHandle, FILE);

    rig.run(
        call(rig.actor, new Fop.Unlink(NAME, 0)).resolved(FILE, Iatt.NONE),
        withPostStat(changed(DIRECTORY), DELETED));

    assertThat(rig.told(byHandle)).extracting(Invalidation::flags).containsExactly(0x11);
  }

  @Test
  void eachClientHearsOfTheXattrsThatItRegistered() {
    var other = rig.brick.connect("other");
    rig.stat(other, FILE);
    rig.register(rig.watcher, "user.swift.*.?", "security.selinux");
    rig.register(other, "user.other");

    rig.setxattr(FILE, "user.swift.meta.x", "v");
    rig.setxattr(FILE, "user.swift.meta.xy", "v");

    Dict xdata = rig.told().getFirst().xdata();
    assertThat(xdata.keys()).containsExactly("user.swift.meta.x", Keys.TRANSACTION);
    assertThat(xdata.text("user.swift.meta.x")).isEqualTo("v");
    assertThat(rig.told(other)).isEmpty();
  }

  @Test
  void tooLongARegistrationIsRefusedWhole() {
    rig.register(rig.watcher, "user.a");
    assertThat(rig.register(rig.watcher, "user.b", "x".repeat(256))).isEqualTo(Errno.E2BIG);

    rig.setxattr(FILE, "user.b", "v");
    assertThat(told()).isEmpty();
  }

  @Test
  void aLayoutFromRebalanceArrivesApartFromOtherChanges() {
    rig.register(rig.watcher, Keys.LAYOUT, "user.*");
    rig.actor.trusted = true;

    rig.setxattr(DIRECTORY, Keys.LAYOUT, "ranges");
    rig.setxattr(DIRECTORY, "user.a", "v");

    assertThat(rig.told())
        .extracting(event -> event.xdata().has(Keys.LAYOUT))
        .containsExactly(true, false);
  }

  @Test
  void aChangeOfModeDropsACachedAcl() {
    rig.register(rig.watcher, Keys.ACCESS_ACL);

    rig.run(
        call(rig.actor, new Fop.Setattr(FILE.gfid(), 1, FILE, Fop.Setattr.MODE)),
        Reply.of(changed(FILE)));

    assertThat(told()).containsExactly(new Told(0x45e | DROP_ATTRIBUTES, FILE));
  }

  @Test
  void anXattrChangeAsksForTheAttributes() {
    rig.layer.handle(call(rig.actor, new Fop.Removexattr(FILE.gfid(), 1, "user.a")), _ -> {});

    assertThat(rig.onDisk.getFirst().call().xdata().keys()).contains(Keys.PRE_STAT, Keys.POST_STAT);
  }

  @Test
  void theNoticesOfAFopShareItsTransaction() {
    Gfid given = new Gfid(4, 2);
    for (Dict xdata : List.of(Dict.EMPTY, Dict.EMPTY.with(Keys.TRANSACTION, given.bytes()))) {
      rig.run(
          call(rig.actor, new Fop.Unlink(NAME, 0), xdata).resolved(FILE, Iatt.NONE),
          withPostStat(changed(DIRECTORY), DELETED));

      List<Gfid> ids =
          rig.told().stream().map(event -> event.xdata().gfid(Keys.TRANSACTION)).toList();
      assertThat(ids)
          .hasSize(2)
          .doesNotContain(Gfid.NONE)
          .containsOnly(xdata.isEmpty() ? ids.getFirst() : given);
    }
  }

  private void assertTheAuthorDrops(Iatt file) {
    assertThat(rig.told(rig.actor))
        .extracting(Invalidation::file, Invalidation::flags)
        .containsExactly(tuple(file.gfid(), Notice.EVERYTHING));
  }

  private List<Told> told() {
    return rig.told().stream()
        .map(
            event -> new Told(event.flags(), event.attributes(), event.parent(), event.oldParent()))
        .toList();
  }
}
