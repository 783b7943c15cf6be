package io.mortar.agent.posix;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Descriptor;
import io.mortar.agent.stack.FakeBrick;
import io.mortar.agent.stack.Handler;
import io.mortar.agent.stack.Session;
import io.mortar.agent.sys.Fd;
import io.mortar.agent.sys.Place;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.fop.Value;
import io.mortar.protocol.rpc.Credential;
import io.mortar.protocol.volfile.Translator;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;

/** A real brick in a directory, and short ways to call it. */
public final class TestBrick implements AutoCloseable {
  public static final UUID VOLUME = UUID.fromString("0b9e6a52-7c1d-4f3e-9a55-1d2c3b4a5f60");

  /** Few, so that every test also meets descriptors that were closed and reopened. */
  private static final int CACHED_FILES = 4;

  public final Path directory;
  public PosixLayer posix;
  public Handler top;

  private final Privilege privilege;
  private final Session session = new FakeBrick().connect("client");
  private final AtomicLong descriptors = new AtomicLong();

  public TestBrick(Path directory) {
    this(directory, Privilege.ofThisProcess());
  }

  TestBrick(Path directory, Privilege privilege) {
    this.directory = directory;
    this.privilege = privilege;
    BrickDirectories.claim(VOLUME, List.of(directory.toString()), false, Set.of(), privilege);
    start();
  }

  /** Root can make bricks of both kinds. */
  static Stream<Privilege> privileges() {
    return Stream.of(Privilege.ofThisProcess(), Privilege.USER).distinct();
  }

  static Translator options(Path directory, UUID volume) {
    return new Translator(
        "v-posix",
        "storage/posix",
        Map.of(
            "directory",
            directory.toString(),
            "volume-id",
            volume.toString(),
            "hostname",
            "node1",
            "node-uuid",
            "the-node"),
        List.of());
  }

  public static Name name(Gfid parent, String name) {
    return new Name(parent, Bytes.utf8(name));
  }

  public static Name name(String name) {
    return name(Gfid.ROOT, name);
  }

  public static Credential user(int uid, int gid, Integer... groups) {
    return new Credential(100, uid, gid, List.of(groups), Bytes.EMPTY, 0, Instant.EPOCH);
  }

  public static Dict newGfid() {
    return asking(Gfid.random());
  }

  static Dict asking(Gfid gfid) {
    return Dict.EMPTY.with(Keys.GFID_REQUEST, new Value.Uuid(gfid));
  }

  public static int errnoOf(Runnable action) {
    try {
      action.run();
      return 0;
    } catch (FopException e) {
      return e.errno();
    }
  }

  void restart() {
    posix.close();
    start();
  }

  public Call call(Credential credential, Fop fop, Dict xdata, Descriptor descriptor) {
    return new Call(session, credential, fop, xdata, descriptor);
  }

  public Reply send(Call call) {
    List<Reply> replies = new ArrayList<>();
    top.handle(call, replies::add);
    assertThat(replies).hasSize(1);
    return replies.getFirst();
  }

  public Reply send(Credential credential, Fop fop, Dict xdata) {
    Descriptor descriptor =
        switch (fop) {
          case Fop.Create create -> descriptor(xdata.gfid(Keys.GFID_REQUEST), create.flags());
          case Fop.Open open -> descriptor(open.file(), open.flags());
          case Fop.Opendir open -> descriptor(open.file(), 0);
          default -> null;
        };
    Reply reply = send(call(credential, fop, xdata, descriptor));
    if (descriptor != null && reply.ok()) {
      release(descriptor);
    }
    return reply;
  }

  public Reply send(Credential credential, Fop fop) {
    return send(credential, fop, fop instanceof Fop.Make ? newGfid() : Dict.EMPTY);
  }

  public Reply send(Fop fop, Dict xdata) {
    return send(Credential.ROOT, fop, xdata);
  }

  public Reply send(Fop fop) {
    return send(Credential.ROOT, fop);
  }

  public Reply send(Descriptor descriptor, Fop fop) {
    return send(call(Credential.ROOT, fop, Dict.EMPTY, descriptor));
  }

  public Reply ok(Fop fop, Dict xdata) {
    Reply reply = send(fop, xdata);
    assertThat(reply.ok()).as("%s gave %s", fop, reply).isTrue();
    return reply;
  }

  public Reply ok(Fop fop) {
    return ok(fop, fop instanceof Fop.Make ? newGfid() : Dict.EMPTY);
  }

  public Descriptor descriptor(Gfid file, int flags) {
    return new Descriptor(
        descriptors.incrementAndGet(),
        session.client(),
        file,
        flags,
        false,
        LeaseId.NONE,
        "v-client-0",
        0);
  }

  public Descriptor open(Gfid file, int flags) {
    Descriptor descriptor = descriptor(file, flags);
    assertThat(send(descriptor, new Fop.Open(file, flags)).expect(Body.Opened.class).fd())
        .isEqualTo(descriptor.number());
    return descriptor;
  }

  public void release(Descriptor descriptor) {
    assertThat(
            send(descriptor, new Fop.Release(descriptor.file(), descriptor.number(), false)).ok())
        .isTrue();
  }

  public Gfid file(Name name, String content) {
    Gfid file =
        ok(new Fop.Create(name, OpenFlags.READ_WRITE, 0644, 0))
            .expect(Body.Created.class)
            .file()
            .gfid();
    write(file, 0, content);
    return file;
  }

  public Gfid make(Fop.Make fop) {
    return ok(fop).expect(Body.Entry.class).file().gfid();
  }

  public Gfid directory(Name name) {
    return make(new Fop.Mkdir(name, 0755, 0));
  }

  public Reply linkFile(Name name, Gfid gfid, Dict more) {
    return send(
        Credential.REBALANCE,
        new Fop.Mknod(name, 0, Iatt.REGULAR | Iatt.LINK_FILE_PERMISSIONS, 0),
        more.with(Keys.GFID_REQUEST, new Value.Uuid(gfid)).with(Keys.LINK_TO, "v-client-1"));
  }

  public Reply lookup(Name name) {
    return send(new Fop.Lookup(name, Gfid.NONE));
  }

  public Iatt stat(Name name) {
    return lookup(name).expect(Body.Found.class).file();
  }

  public Iatt stat(Gfid file) {
    return send(new Fop.Discover(file)).expect(Body.Found.class).file();
  }

  public void write(Gfid file, long offset, String content) {
    ok(new Fop.Write(file, Fop.ANONYMOUS_FD, offset, Bytes.utf8(content), 0));
  }

  public String read(Gfid file) {
    return ok(new Fop.Read(file, Fop.ANONYMOUS_FD, 0, 1 << 20, 0))
        .expect(Body.Data.class)
        .bytes()
        .utf8();
  }

  public static Fop.Setattr setattr(
      Gfid file, int valid, int mode, int uid, int gid, Instant time) {
    return new Fop.Setattr(
        file, Fop.NO_FD, new Iatt(file, mode, 0, uid, gid, 0, 0, 0, 0, 0, time, time, time), valid);
  }

  public void own(Gfid file, int mode, int uid, int gid) {
    ok(
        setattr(
            file,
            Fop.Setattr.MODE | Fop.Setattr.UID | Fop.Setattr.GID,
            mode,
            uid,
            gid,
            Instant.EPOCH));
  }

  public static Fop.Setxattr setxattr(Gfid file, String name, Bytes value) {
    return new Fop.Setxattr(file, Fop.NO_FD, Dict.EMPTY.with(name, value), 0);
  }

  /** An empty name gives all of them. */
  public Dict xattrs(Gfid file, String name) {
    return ok(new Fop.Getxattr(file, Fop.NO_FD, name)).expect(Body.Xattrs.class).xattrs();
  }

  Path handle(Gfid file) {
    String text = file.toString();
    return directory
        .resolve(".glusterfs")
        .resolve(text.substring(0, 2))
        .resolve(text.substring(2, 4))
        .resolve(text);
  }

  Path in(String area, Gfid file) {
    return directory.resolve(".glusterfs").resolve(area).resolve(file.toString());
  }

  /** An xattr as it is on the disk. */
  Bytes onDisk(String path, String xattr) {
    try (Fd fd = Place.of(directory.resolve(path)).openPathOnly()) {
      return fd.xattrs().get(privilege.storedName(xattr));
    }
  }

  @Override
  public void close() {
    posix.close();
  }

  private void start() {
    posix = PosixLayer.open(options(directory, VOLUME), privilege, CACHED_FILES);
    top = posix;
  }
}
