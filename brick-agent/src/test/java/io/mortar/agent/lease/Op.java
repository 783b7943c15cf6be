package io.mortar.agent.lease;

import static io.mortar.agent.lease.Rig.DIRECTORY;
import static io.mortar.agent.lease.Rig.FILE;
import static io.mortar.agent.lease.Rig.OTHER_DIRECTORY;
import static io.mortar.agent.lease.Rig.OTHER_FILE;
import static io.mortar.agent.lease.Rig.attributes;
import static io.mortar.agent.lease.Rig.nameIn;

import io.mortar.agent.stack.Call;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.OpenFlags;

/** What a client can do to {@link Rig#FILE}, which is in {@link Rig#DIRECTORY}. */
enum Op {
  OPEN_READ(new Fop.Open(FILE, OpenFlags.READ_ONLY)),
  OPEN_WRITE(new Fop.Open(FILE, OpenFlags.WRITE_ONLY)),
  OPEN_TRUNCATE(new Fop.Open(FILE, OpenFlags.READ_ONLY | OpenFlags.TRUNCATE)),
  READ(new Fop.Read(FILE, Fop.ANONYMOUS_FD, 0, 1, 0)),
  WRITE(new Fop.Write(FILE, Fop.ANONYMOUS_FD, 0, Bytes.utf8("x"), 0)),
  TRUNCATE(new Fop.Truncate(FILE, Fop.NO_FD, 0)),
  FALLOCATE(new Fop.Fallocate(FILE, 1, 0, 0, 1)),
  DISCARD(new Fop.Discard(FILE, 1, 0, 1)),
  ZEROFILL(new Fop.Zerofill(FILE, 1, 0, 1)),
  SETATTR(new Fop.Setattr(FILE, Fop.NO_FD, Iatt.NONE, Fop.Setattr.MODE)),
  READ_LOCK(lock(Flock.Command.WAIT, Flock.Type.READ)),
  WRITE_LOCK(lock(Flock.Command.WAIT, Flock.Type.WRITE)),
  UNLOCK(lock(Flock.Command.TRY, Flock.Type.UNLOCK)),
  GET_LOCK(lock(Flock.Command.GET, Flock.Type.WRITE)),
  LINK(new Fop.Link(FILE, nameIn(OTHER_DIRECTORY))),
  UNLINK(new Fop.Unlink(nameIn(DIRECTORY), 0), FILE, Gfid.NONE),
  RENAME(new Fop.Rename(nameIn(DIRECTORY), nameIn(OTHER_DIRECTORY)), FILE, Gfid.NONE),
  REPLACE(new Fop.Rename(nameIn(OTHER_DIRECTORY), nameIn(DIRECTORY)), OTHER_FILE, FILE),
  RENAME_PARENT(new Fop.Rename(nameIn(Gfid.ROOT), nameIn(OTHER_DIRECTORY)), DIRECTORY, Gfid.NONE),
  RENAME_OTHER_DIRECTORY(
      new Fop.Rename(nameIn(Gfid.ROOT), nameIn(Gfid.ROOT)), OTHER_DIRECTORY, Gfid.NONE),
  REMOVE_PARENT(new Fop.Rmdir(nameIn(Gfid.ROOT), 0), DIRECTORY, Gfid.NONE),
  CREATE_SIBLING(new Fop.Create(nameIn(DIRECTORY), OpenFlags.NONBLOCK, 0644, 0)),
  MKDIR_SIBLING(new Fop.Mkdir(nameIn(DIRECTORY), 0755, 0)),
  SYMLINK_SIBLING(new Fop.Symlink(nameIn(DIRECTORY), Bytes.utf8("target"), 0)),
  MKNOD_SIBLING(new Fop.Mknod(nameIn(DIRECTORY), 0, Iatt.REGULAR | 0644, 0)),
  LINK_SIBLING(new Fop.Link(OTHER_FILE, nameIn(DIRECTORY))),
  SETXATTR(new Fop.Setxattr(FILE, Fop.NO_FD, Dict.EMPTY.with("user.k", "v"), 0)),
  REMOVEXATTR(new Fop.Removexattr(FILE, Fop.NO_FD, "user.k")),
  GETXATTR(new Fop.Getxattr(FILE, Fop.NO_FD, "user.k")),
  LOOKUP(new Fop.Lookup(nameIn(DIRECTORY), Gfid.NONE)),
  STAT(new Fop.Stat(FILE, Fop.NO_FD)),
  READDIR(new Fop.Readdir(DIRECTORY, 1, 0, 4096, true)),
  FSYNC(new Fop.Fsync(FILE, 1, false, false)),
  FLUSH(new Fop.Flush(FILE, 1)),
  RELEASE(new Fop.Release(FILE, 1, false));

  final Fop fop;
  private final Gfid named;
  private final Gfid replaced;

  Op(Fop fop) {
    this(fop, Gfid.NONE, Gfid.NONE);
  }

  Op(Fop fop, Gfid named, Gfid replaced) {
    this.fop = fop;
    this.named = named;
    this.replaced = replaced;
  }

  static Fop.Lk lock(Flock.Command command, Flock.Type type) {
    return new Fop.Lk(FILE, 1, command, new Flock(type, 5, 10, 1, Bytes.utf8("owner")));
  }

  Call by(Rig.User user) {
    return user.call(fop)
        .resolved(
            named.isNone() ? Iatt.NONE : attributes(named),
            replaced.isNone() ? Iatt.NONE : attributes(replaced));
  }
}
