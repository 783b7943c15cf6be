package io.mortar.protocol.fop;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.Payload;
import java.util.List;

/** A request to a brick. One record serves a fop and its descriptor twin, as stat and fstat. */
public sealed interface Fop {
  /** In place of a descriptor: this is the fop that takes none. */
  long NO_FD = -1;

  /** A descriptor that was never opened: serve by gfid. */
  long ANONYMOUS_FD = -2;

  /** The names that it makes or removes. */
  default List<Name> changedNames() {
    return switch (this) {
      case Lookup _ -> List.of();
      case Rename rename -> List.of(rename.name(), rename.newName());
      case Link link -> List.of(link.newName());
      case OnName onName -> List.of(onName.name());
      default -> List.of();
    };
  }

  /** The directories of the names that it looks up, makes or removes; a rename has two. */
  default List<Gfid> parents() {
    return switch (this) {
      case Rename rename -> List.of(rename.name().parent(), rename.newName().parent());
      case Link link -> List.of(link.newName().parent());
      case OnName onName -> List.of(onName.name().parent());
      default -> List.of();
    };
  }

  /** A fop that names its file by gfid. */
  sealed interface OnFile extends Fop {
    Gfid file();

    default long fd() {
      return NO_FD;
    }
  }

  /** A fop on a name in a directory. */
  sealed interface OnName extends Fop {
    Name name();
  }

  /** A fop that makes a new file, whose gfid is in xdata {@code gfid-req}. */
  sealed interface Make extends OnName {}

  /** Lookup of a name; {@code expected} is the gfid that the client last saw there, if any. */
  record Lookup(Name name, Gfid expected) implements OnName {}

  /** Lookup by gfid alone. */
  record Discover(Gfid file) implements OnFile {}

  record Stat(Gfid file, long fd) implements OnFile {}

  record Access(Gfid file, int mask) implements OnFile {
    public static final int READ = 4;
    public static final int WRITE = 2;
    public static final int EXECUTE = 1;
  }

  record Readlink(Gfid file, int size) implements OnFile {}

  record Statfs(Gfid file) implements Fop {}

  record Create(Name name, int flags, int mode, int umask) implements Make {}

  /** {@code device} is the C library's {@code dev_t}; see {@link Devices}. */
  record Mknod(Name name, long device, int mode, int umask) implements Make {}

  record Mkdir(Name name, int mode, int umask) implements Make {}

  record Symlink(Name name, Bytes target, int umask) implements Make {}

  record Link(Gfid file, Name newName) implements OnFile {}

  record Unlink(Name name, int flags) implements OnName {}

  record Rmdir(Name name, int flags) implements OnName {}

  record Rename(Name name, Name newName) implements OnName {}

  record Open(Gfid file, int flags) implements OnFile {}

  record Opendir(Gfid file) implements OnFile {}

  record Release(Gfid file, long fd, boolean directory) implements OnFile {}

  record Read(Gfid file, long fd, long offset, int size, int flags) implements OnFile {}

  record Write(Gfid file, long fd, long offset, Payload data, int flags) implements OnFile {}

  record Truncate(Gfid file, long fd, long size) implements OnFile {}

  /** A non-zero {@code keepSize} is FALLOC_FL_KEEP_SIZE. */
  record Fallocate(Gfid file, long fd, int keepSize, long offset, long size) implements OnFile {}

  record Discard(Gfid file, long fd, long offset, long size) implements OnFile {}

  record Zerofill(Gfid file, long fd, long offset, long size) implements OnFile {}

  record Seek(Gfid file, long fd, long offset, boolean hole) implements OnFile {}

  record Rchecksum(Gfid file, long fd, long offset, int size) implements OnFile {}

  record Flush(Gfid file, long fd) implements OnFile {}

  record Fsync(Gfid file, long fd, boolean dataOnly, boolean directory) implements OnFile {}

  /** {@code plus} asks for each entry's attributes and xattrs; {@code size} is in bytes. */
  record Readdir(Gfid file, long fd, long offset, int size, boolean plus) implements OnFile {}

  /** {@code valid} says which of the attributes to set. */
  record Setattr(Gfid file, long fd, Iatt attributes, int valid) implements OnFile {
    public static final int MODE = 0x1;
    public static final int UID = 0x2;
    public static final int GID = 0x4;
    public static final int ATIME = 0x10;
    public static final int MTIME = 0x20;
    public static final int CTIME = 0x40;
    public static final int ATIME_NOW = 0x80;
    public static final int MTIME_NOW = 0x100;

    public boolean sets(int fields) {
      return (valid & fields) != 0;
    }
  }

  /** An empty name asks for every xattr. Names are Latin-1, as dict keys are. */
  record Getxattr(Gfid file, long fd, String name) implements OnFile {}

  record Setxattr(Gfid file, long fd, Dict xattrs, int flags) implements OnFile {
    /** A flag: fail if the xattr exists. */
    public static final int CREATE = 1;
  }

  /** An empty name removes the xattrs that the xdata's keys name. */
  record Removexattr(Gfid file, long fd, String name) implements OnFile {}

  record Xattrop(Gfid file, long fd, int operation, Dict xattrs) implements OnFile {}

  record Lk(Gfid file, long fd, Flock.Command command, Flock lock) implements OnFile {}

  record Inodelk(Gfid file, long fd, String domain, Flock.Command command, Flock lock)
      implements OnFile {}

  /** {@code command} is TRY or WAIT. An empty name locks the whole directory. */
  record Entrylk(
      Gfid file, long fd, String domain, Bytes name, Flock.Command command, Flock.Type type)
      implements OnFile {}

  record Lease(Gfid file, LeaseSpec lease) implements OnFile {}

  record Ipc(int operation) implements Fop {
    /** The xdata's keys are the xattrs that the client wants invalidations for. */
    public static final int REGISTER_XATTRS = 2;
  }
}
