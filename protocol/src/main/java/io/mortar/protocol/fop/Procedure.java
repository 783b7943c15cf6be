package io.mortar.protocol.fop;

import io.mortar.protocol.fop.ReplyCodec.Shape;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The procedures of the fop program, each with the shape of its reply. */
public enum Procedure {
  STAT(1, Shape.ATTRIBUTES),
  READLINK(2, Shape.TARGET),
  MKNOD(3, Shape.ENTRY),
  MKDIR(4, Shape.ENTRY),
  UNLINK(5, Shape.CHANGED),
  RMDIR(6, Shape.CHANGED),
  SYMLINK(7, Shape.ENTRY),
  RENAME(8, Shape.RENAMED),
  LINK(9, Shape.ENTRY),
  TRUNCATE(10, Shape.CHANGED),
  OPEN(11, Shape.OPENED),
  READ(12, Shape.DATA),
  WRITE(13, Shape.CHANGED),
  STATFS(14, Shape.SPACE),
  FLUSH(15, Shape.PLAIN),
  FSYNC(16, Shape.CHANGED),
  SETXATTR(17, Shape.PLAIN),
  GETXATTR(18, Shape.XATTRS),
  REMOVEXATTR(19, Shape.PLAIN),
  OPENDIR(20, Shape.OPENED),
  FSYNCDIR(21, Shape.PLAIN),
  ACCESS(22, Shape.PLAIN),
  CREATE(23, Shape.CREATED),
  FTRUNCATE(24, Shape.CHANGED),
  FSTAT(25, Shape.ATTRIBUTES),
  LK(26, Shape.LOCKED),
  LOOKUP(27, Shape.FOUND),
  READDIR(28, Shape.NAMES),
  INODELK(29, Shape.PLAIN),
  FINODELK(30, Shape.PLAIN),
  ENTRYLK(31, Shape.PLAIN),
  FENTRYLK(32, Shape.PLAIN),
  XATTROP(33, Shape.XATTRS),
  FXATTROP(34, Shape.XATTRS),
  FGETXATTR(35, Shape.XATTRS),
  FSETXATTR(36, Shape.PLAIN),
  RCHECKSUM(37, Shape.CHECKSUM),
  SETATTR(38, Shape.CHANGED),
  FSETATTR(39, Shape.CHANGED),
  READDIRP(40, Shape.LISTING),
  RELEASE(41, Shape.PLAIN),
  RELEASEDIR(42, Shape.PLAIN),
  FREMOVEXATTR(43, Shape.PLAIN),
  FALLOCATE(44, Shape.CHANGED),
  DISCARD(45, Shape.CHANGED),
  ZEROFILL(46, Shape.CHANGED),
  IPC(47, Shape.PLAIN),
  SEEK(48, Shape.OFFSET),
  LEASE(50, Shape.LEASED),
  /** Always refused as unsupported: distribute has no such fop, so callers copy by themselves. */
  COPY_FILE_RANGE(56, Shape.ENTRY);

  private static final Map<Integer, Procedure> BY_NUMBER =
      Stream.of(values()).collect(Collectors.toUnmodifiableMap(Procedure::number, each -> each));

  private final int number;
  private final Shape shape;

  Procedure(int number, Shape shape) {
    this.number = number;
    this.shape = shape;
  }

  public static @Nullable Procedure of(int number) {
    return BY_NUMBER.get(number);
  }

  public static Procedure of(Fop fop) {
    boolean byFd = fop instanceof Fop.OnFile onFile && onFile.fd() != Fop.NO_FD;
    return switch (fop) {
      case Fop.Lookup _, Fop.Discover _ -> LOOKUP;
      case Fop.Stat _ -> byFd ? FSTAT : STAT;
      case Fop.Access _ -> ACCESS;
      case Fop.Readlink _ -> READLINK;
      case Fop.Statfs _ -> STATFS;
      case Fop.Create _ -> CREATE;
      case Fop.Mknod _ -> MKNOD;
      case Fop.Mkdir _ -> MKDIR;
      case Fop.Symlink _ -> SYMLINK;
      case Fop.Link _ -> LINK;
      case Fop.Unlink _ -> UNLINK;
      case Fop.Rmdir _ -> RMDIR;
      case Fop.Rename _ -> RENAME;
      case Fop.Open _ -> OPEN;
      case Fop.Opendir _ -> OPENDIR;
      case Fop.Release release -> release.directory() ? RELEASEDIR : RELEASE;
      case Fop.Read _ -> READ;
      case Fop.Write _ -> WRITE;
      case Fop.Truncate _ -> byFd ? FTRUNCATE : TRUNCATE;
      case Fop.Fallocate _ -> FALLOCATE;
      case Fop.Discard _ -> DISCARD;
      case Fop.Zerofill _ -> ZEROFILL;
      case Fop.Rchecksum _ -> RCHECKSUM;
      case Fop.Seek _ -> SEEK;
      case Fop.Flush _ -> FLUSH;
      case Fop.Fsync fsync -> fsync.directory() ? FSYNCDIR : FSYNC;
      case Fop.Readdir readdir -> readdir.plus() ? READDIRP : READDIR;
      case Fop.Setattr _ -> byFd ? FSETATTR : SETATTR;
      case Fop.Getxattr _ -> byFd ? FGETXATTR : GETXATTR;
      case Fop.Setxattr _ -> byFd ? FSETXATTR : SETXATTR;
      case Fop.Removexattr _ -> byFd ? FREMOVEXATTR : REMOVEXATTR;
      case Fop.Xattrop _ -> byFd ? FXATTROP : XATTROP;
      case Fop.Lk _ -> LK;
      case Fop.Inodelk _ -> byFd ? FINODELK : INODELK;
      case Fop.Entrylk _ -> byFd ? FENTRYLK : ENTRYLK;
      case Fop.Lease _ -> LEASE;
      case Fop.Ipc _ -> IPC;
    };
  }

  public int number() {
    return number;
  }

  Shape shape() {
    return shape;
  }
}
