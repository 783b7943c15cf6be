package io.mortar.protocol.fop;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.Payload;
import io.mortar.protocol.xdr.XdrReader;
import java.util.function.Function;

/** Decodes fop requests. A well-formed one with a senseless value throws {@link FopException}. */
public final class RequestReader {
  static final int ENTRYLK_WAIT = 0;
  static final int ENTRYLK_UNLOCK = 1;
  static final int ENTRYLK_TRY = 2;

  private RequestReader() {}

  public static Request read(Procedure procedure, XdrReader in) {
    return read(procedure, in, XdrReader::rest);
  }

  /** {@code payload} reads a write's data, as the last step. */
  public static Request read(
      Procedure procedure, XdrReader in, Function<XdrReader, Payload> payload) {
    Fop fop = readFop(procedure, in);
    Dict xdata = DictCodec.read(in);
    // The payload has no length word or padding of its own.
    return new Request(
        fop instanceof Fop.Write write
            ? new Fop.Write(
                write.file(), write.fd(), write.offset(), payload.apply(in), write.flags())
            : fop,
        xdata);
  }

  private static Fop readFop(Procedure procedure, XdrReader in) {
    if (procedure == Procedure.IPC) {
      return new Fop.Ipc(in.int32());
    }
    Gfid gfid = in.gfid();
    return switch (procedure) {
      case LOOKUP -> lookup(gfid, in);
      case STAT, FSTAT -> new Fop.Stat(gfid, fd(procedure == Procedure.FSTAT, in));
      case ACCESS -> new Fop.Access(gfid, in.int32());
      case READLINK -> new Fop.Readlink(gfid, in.int32());
      case STATFS -> new Fop.Statfs(gfid);
      case CREATE, MKNOD, MKDIR, SYMLINK, LINK, UNLINK, RMDIR, RENAME ->
          entryFop(procedure, gfid, in);
      case OPEN -> new Fop.Open(gfid, in.int32());
      case OPENDIR -> new Fop.Opendir(gfid);
      case RELEASE, RELEASEDIR -> new Fop.Release(gfid, fd(in), procedure == Procedure.RELEASEDIR);
      case READ -> new Fop.Read(gfid, fd(in), in.int64(), in.int32(), in.int32());
      case WRITE -> new Fop.Write(gfid, fd(in), in.int64(), Bytes.EMPTY, secondWord(in));
      case TRUNCATE, FTRUNCATE ->
          new Fop.Truncate(gfid, fd(procedure == Procedure.FTRUNCATE, in), in.int64());
      case FALLOCATE -> new Fop.Fallocate(gfid, fd(in), in.int32(), in.int64(), in.int64());
      case DISCARD -> new Fop.Discard(gfid, fd(in), in.int64(), in.int64());
      case ZEROFILL -> new Fop.Zerofill(gfid, fd(in), in.int64(), in.int64());
      case SEEK -> new Fop.Seek(gfid, fd(in), in.int64(), in.bool());
      case RCHECKSUM -> {
        var fop = new Fop.Rchecksum(gfid, fd(in), in.int64(), in.int32());
        in.int32(); // flags
        yield fop;
      }
      case FLUSH -> new Fop.Flush(gfid, fd(in));
      case FSYNC, FSYNCDIR ->
          new Fop.Fsync(gfid, fd(in), in.bool(), procedure == Procedure.FSYNCDIR);
      case READDIR, READDIRP ->
          new Fop.Readdir(gfid, fd(in), in.int64(), in.int32(), procedure == Procedure.READDIRP);
      case SETATTR, FSETATTR ->
          new Fop.Setattr(gfid, fd(procedure == Procedure.FSETATTR, in), Iatt.read(in), in.int32());
      case GETXATTR, FGETXATTR -> {
        long fd = fd(procedure == Procedure.FGETXATTR, in);
        boolean named = in.bool();
        String name = in.latin1();
        yield new Fop.Getxattr(gfid, fd, named ? name : "");
      }
      case SETXATTR, FSETXATTR -> {
        long fd = fd(procedure == Procedure.FSETXATTR, in);
        int flags = in.int32();
        yield new Fop.Setxattr(gfid, fd, DictCodec.read(in), flags);
      }
      case REMOVEXATTR, FREMOVEXATTR ->
          new Fop.Removexattr(gfid, fd(procedure == Procedure.FREMOVEXATTR, in), in.latin1());
      case XATTROP, FXATTROP ->
          new Fop.Xattrop(
              gfid, fd(procedure == Procedure.FXATTROP, in), in.int32(), DictCodec.read(in));
      case LK -> new Fop.Lk(gfid, fd(in), Flock.Command.of(in.int32()), Flock.readTyped(in));
      case INODELK, FINODELK -> {
        long fd = fd(procedure == Procedure.FINODELK, in);
        Flock.Command command = Flock.Command.of(in.int32());
        Flock lock = Flock.readTyped(in);
        yield new Fop.Inodelk(gfid, fd, in.latin1(), command, lock);
      }
      case ENTRYLK, FENTRYLK -> entrylk(gfid, fd(procedure == Procedure.FENTRYLK, in), in);
      case LEASE -> new Fop.Lease(gfid, LeaseSpec.read(in));
      case IPC, COPY_FILE_RANGE -> throw new FopException(Errno.EOPNOTSUPP);
    };
  }

  private static Fop lookup(Gfid file, XdrReader in) {
    Gfid parent = in.gfid();
    in.int32(); // flags
    Bytes name = in.opaque();
    // This is how libgfapi asks for the root.
    if (name.latin1().equals(".") && !parent.isNone()) {
      return new Fop.Discover(parent);
    }
    return name.isEmpty() || parent.isNone()
        ? new Fop.Discover(file)
        : new Fop.Lookup(new Name(parent, name), file);
  }

  private static Fop entryFop(Procedure procedure, Gfid gfid, XdrReader in) {
    return switch (procedure) {
      case CREATE -> {
        int flags = in.int32();
        int mode = in.int32();
        int umask = in.int32();
        yield new Fop.Create(new Name(gfid, in.opaque()), flags, mode, umask);
      }
      case MKNOD, MKDIR -> {
        long device = procedure == Procedure.MKNOD ? in.int64() : 0;
        int mode = in.int32();
        int umask = in.int32();
        var name = new Name(gfid, in.opaque());
        yield procedure == Procedure.MKNOD
            ? new Fop.Mknod(name, device, mode, umask)
            : new Fop.Mkdir(name, mode, umask);
      }
      case SYMLINK -> {
        var name = new Name(gfid, in.opaque());
        int umask = in.int32();
        yield new Fop.Symlink(name, in.opaque(), umask);
      }
      case LINK -> new Fop.Link(gfid, Name.read(in));
      case UNLINK -> new Fop.Unlink(new Name(gfid, in.opaque()), in.int32());
      case RMDIR -> {
        int flags = in.int32();
        yield new Fop.Rmdir(new Name(gfid, in.opaque()), flags);
      }
      case RENAME -> {
        Gfid newParent = in.gfid();
        yield new Fop.Rename(new Name(gfid, in.opaque()), new Name(newParent, in.opaque()));
      }
      default -> throw new IllegalArgumentException(procedure + " is no entry fop");
    };
  }

  private static Fop entrylk(Gfid directory, long fd, XdrReader in) {
    int command = in.int32();
    Flock.Type type = Flock.Type.of(in.int32());
    boolean named = in.int64() != 0;
    Bytes name = in.opaque();
    if (command < ENTRYLK_WAIT || command > ENTRYLK_TRY) {
      throw new FopException(Errno.EINVAL);
    }
    return new Fop.Entrylk(
        directory,
        fd,
        in.latin1(),
        named ? name : Bytes.EMPTY,
        command == ENTRYLK_WAIT ? Flock.Command.WAIT : Flock.Command.TRY,
        command == ENTRYLK_UNLOCK ? Flock.Type.UNLOCK : type);
  }

  private static int secondWord(XdrReader in) {
    return (int) in.int64();
  }

  private static long fd(boolean present, XdrReader in) {
    return present ? fd(in) : Fop.NO_FD;
  }

  private static long fd(XdrReader in) {
    long fd = in.int64();
    if (fd < 0 && fd != Fop.ANONYMOUS_FD) {
      throw new FopException(Errno.EBADF);
    }
    return fd;
  }
}
