package io.mortar.agent.export;

import static io.mortar.agent.posix.TestBrick.name;
import static io.mortar.agent.posix.TestBrick.setxattr;
import static io.mortar.agent.posix.TestBrick.user;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.access.AccessControlLayer;
import io.mortar.agent.access.StandIns;
import io.mortar.agent.disk.FilePaths;
import io.mortar.agent.posix.TestBrick;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.FakeBrick;
import io.mortar.agent.stack.Layer;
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
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.fop.Request;
import io.mortar.protocol.rpc.Credential;
import io.mortar.protocol.volfile.Translator;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The three layers over real permission checks and a real directory. */
class ExportLayersTest {
  private static final int NOBODY = 65_534;

  private final FakeBrick context =
      new FakeBrick() {
        @Override
        public CompletableFuture<Set<Gfid>> ancestorsOf(Gfid file) {
          return CompletableFuture.supplyAsync(
              () -> FilePaths.ancestors(brick.posix.disk(), file), Runnable::run);
        }
      };
  private TestBrick brick;
  private List<Layer> layers;
  private Gfid home;
  private Gfid own;
  private Gfid secret;

  @BeforeEach
  void openBrick(@TempDir Path temporary) {
    brick = new TestBrick(temporary.resolve("brick"));
    home = brick.directory(name("home"));
    own = brick.file(name(home, "own"), "mine");
    secret = brick.file(name("secret"), "hush");
    brick.own(Gfid.ROOT, 0755, 0, 0);
    brick.own(home, 0700, 1, 1);
    brick.own(own, 0600, 1, 1);
    brick.own(secret, 0640, 0, 0);
    var squash =
        new SquashLayer(new AccessControlLayer(brick.posix, brick.posix), context.descriptors());
    var readOnly = new ReadOnlyLayer(squash, context.descriptors());
    brick.top = new SubdirectoryLayer(readOnly, context, _ -> false);
    layers = List.of(squash, readOnly);
  }

  @AfterEach
  void closeBrick() {
    brick.close();
  }

  private void turnOn(String option) {
    layers.forEach(
        layer -> layer.configure(new Translator("t", "t", Map.of(option, "on"), List.of())));
  }

  private static Credential withNegativePid(int uid) {
    return new Credential(-4, uid, uid, List.of(0), Bytes.EMPTY, 0, Instant.EPOCH);
  }

  private List<Fop> changesTo(Gfid file, Name name) {
    return List.of(
        new Fop.Open(file, OpenFlags.READ_WRITE),
        new Fop.Open(file, OpenFlags.TRUNCATE),
        new Fop.Write(file, Fop.ANONYMOUS_FD, 0, Bytes.utf8("x"), 0),
        new Fop.Truncate(file, Fop.NO_FD, 0),
        TestBrick.setattr(file, Fop.Setattr.UID | Fop.Setattr.GID, 0, 2, 2, Instant.EPOCH),
        setxattr(file, "user.a", Bytes.utf8("b")),
        new Fop.Unlink(name, 0),
        new Fop.Rename(name, name(home, "taken")),
        new Fop.Link(file, name(name.parent(), "new")),
        new Fop.Mkdir(name(name.parent(), "new"), 0777, 0));
  }

  @Test
  void noClaimGetsASquashedClientAtRootsFiles() {
    turnOn("root-squash");
    Dict claims = TestBrick.newGfid().with(StandIns.WANTED, 1).with(Keys.INTERNAL_FOP, "yes");
    for (Credential caller :
        List.of(Credential.ROOT, withNegativePid(0), withNegativePid(1), user(2, 0, 0))) {
      assertThat(changesTo(secret, name("secret")))
          .noneMatch(fop -> brick.send(caller, fop, claims).ok());
      assertThat(brick.send(caller, new Fop.Open(secret, 0), claims).errno())
          .isEqualTo(Errno.EACCES);
    }
  }

  @Test
  void housekeepingMayDoWhatAUserCouldButPlainRootMayNot() {
    turnOn("root-squash");
    var rename = new Fop.Rename(name(home, "own"), name(home, "renamed"));
    assertThat(brick.send(Credential.ROOT, rename).errno()).isEqualTo(Errno.EACCES);
    assertThat(brick.send(withNegativePid(0), rename).ok()).isTrue();
    assertThat(brick.linkFile(name(home, "link"), Gfid.random(), Dict.EMPTY).ok()).isTrue();
    assertThat(brick.linkFile(name("link"), Gfid.random(), Dict.EMPTY).errno())
        .isEqualTo(Errno.EACCES);
  }

  @Test
  void allSquashLeavesNoIdentityAndNoStandIn() {
    brick.own(Gfid.ROOT, 0777, 0, 0);
    turnOn("all-squash");
    assertThat(
            brick
                .send(user(1, 1), new Fop.Open(own, 0), Dict.EMPTY.with(StandIns.WANTED, 1))
                .errno())
        .isEqualTo(Errno.EACCES);
    Iatt made =
        brick
            .send(user(1, 1), new Fop.Mkdir(name("made"), 0755, 0))
            .expect(Body.Entry.class)
            .file();
    assertThat(List.of(made.uid(), made.gid())).containsOnly(NOBODY);
  }

  @Test
  void readOnlyBindsAllButTheClusterItself() {
    turnOn("read-only");
    assertThat(changesTo(own, name(home, "own")))
        .allMatch(fop -> brick.send(withNegativePid(0), fop).failedWith(Errno.EROFS));
    assertThat(brick.read(own)).isEqualTo("mine");

    FakeBrick.FakeSession daemon = context.connect("daemon");
    daemon.trusted = true;
    assertThat(
            brick
                .send(
                    new Call(
                        daemon,
                        Credential.ROOT,
                        new Fop.Truncate(own, Fop.NO_FD, 0),
                        Dict.EMPTY,
                        null))
                .ok())
        .isTrue();
  }

  @ParameterizedTest
  @ValueSource(strings = {"read-only", "root-squash", "all-squash"})
  void aClientMayGiveTheRootItsFirstLayoutButNoOther(String option) {
    turnOn(option);
    Fop layout = setxattr(Gfid.ROOT, Keys.LAYOUT, new HashRange(1, 0, HashRange.HASH_MAX).encode());
    assertThat(brick.send(withNegativePid(0), layout).ok()).isTrue();
    assertThat(brick.send(withNegativePid(0), layout).ok()).isFalse();
  }

  private Reply sendFromHome(Fop fop, Dict xdata) {
    var view = new Subdirectory(home);
    Request request = view.toBrick(new Request(fop, xdata));
    return view.toClient(request.fop(), brick.send(request.fop(), request.xdata()));
  }

  @Test
  void aSubdirectoryIsTheRoot() {
    Body.Found found =
        sendFromHome(new Fop.Lookup(name("own"), Gfid.NONE), Dict.EMPTY).expect(Body.Found.class);
    assertThat(found.file().gfid()).isEqualTo(own);
    assertThat(found.parent()).isEqualTo(brick.stat(home).withGfid(Gfid.ROOT));
    assertThat(sendFromHome(new Fop.Mkdir(name("made"), 0755, 0), TestBrick.newGfid()).ok())
        .isTrue();
    assertThat(brick.lookup(name(home, "made")).ok()).isTrue();
  }

  @Test
  void aSubdirectoryGivesNoPathToHealBy() {
    var ancestry = new Fop.Getxattr(Gfid.ROOT, Fop.NO_FD, Keys.ANCESTRY_PATH);

    assertThat(sendFromHome(ancestry, Dict.EMPTY).failedWith(Errno.ENODATA)).isTrue();
  }

  @Test
  void nothingLeadsOutOfASubdirectory() {
    Gfid other = brick.directory(name("other"));
    Dict forged = TestBrick.newGfid().with(Subdirectory.KEY, Gfid.ROOT.bytes());
    assertThat(
            List.of(
                new Fop.Discover(secret),
                new Fop.Read(secret, Fop.ANONYMOUS_FD, 0, 4, 0),
                new Fop.Opendir(other),
                new Fop.Link(secret, name("mine")),
                new Fop.Link(own, name(other, "out")),
                new Fop.Rename(name("own"), name(other, "out")),
                new Fop.Mkdir(name(other, "out"), 0755, 0)))
        .allMatch(fop -> sendFromHome(fop, forged).failedWith(Errno.ESTALE));
    assertThat(sendFromHome(new Fop.Lookup(name(".."), Gfid.NONE), forged).ok()).isFalse();
    assertThat(
            sendFromHome(
                    new Fop.Mknod(name("twin"), 0, Iatt.REGULAR, 0),
                    Dict.EMPTY.with(Keys.GFID_REQUEST, secret.bytes()))
                .errno())
        .isEqualTo(Errno.ESTALE);

    assertThat(sendFromHome(new Fop.Discover(own), forged).ok()).isTrue();
    brick.ok(new Fop.Rename(name(home, "own"), name(other, "own")));
    assertThat(sendFromHome(new Fop.Discover(own), forged).errno()).isEqualTo(Errno.ESTALE);
  }
}
