package io.mortar.protocol.fop;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.xdr.XdrWriter;

/** Encodes fop requests; the mirror of {@link RequestReader}. */
public final class RequestWriter {
  private RequestWriter() {}

  public static void write(Request request, XdrWriter out) {
    Fop fop = request.fop();
    switch (fop) {
      case Fop.OnFile onFile -> {
        out.gfid(onFile.file());
        if (onFile.fd() != Fop.NO_FD) {
          out.int64(onFile.fd());
        }
        writeOnFile(onFile, out);
      }
      case Fop.OnName onName -> writeOnName(onName, out);
      case Fop.Statfs statfs -> out.gfid(statfs.file());
      case Fop.Ipc ipc -> out.int32(ipc.operation());
    }
    DictCodec.write(request.xdata(), out);
    if (fop instanceof Fop.Write write) {
      out.raw(write.data());
    }
  }

  private static void writeOnName(Fop.OnName fop, XdrWriter out) {
    Gfid parent = fop.name().parent();
    Bytes name = fop.name().name();
    switch (fop) {
      case Fop.Lookup f -> out.gfid(f.expected()).gfid(parent).int32(0).opaque(name);
      case Fop.Create f ->
          out.gfid(parent).int32(f.flags()).int32(f.mode()).int32(f.umask()).opaque(name);
      case Fop.Mknod f ->
          out.gfid(parent).int64(f.device()).int32(f.mode()).int32(f.umask()).opaque(name);
      case Fop.Mkdir f -> out.gfid(parent).int32(f.mode()).int32(f.umask()).opaque(name);
      case Fop.Symlink f -> out.gfid(parent).opaque(name).int32(f.umask()).opaque(f.target());
      case Fop.Unlink f -> out.gfid(parent).opaque(name).int32(f.flags());
      case Fop.Rmdir f -> out.gfid(parent).int32(f.flags()).opaque(name);
      case Fop.Rename f ->
          out.gfid(parent).gfid(f.newName().parent()).opaque(name).opaque(f.newName().name());
    }
  }

  /** What follows the gfid and the descriptor. */
  private static void writeOnFile(Fop.OnFile fop, XdrWriter out) {
    switch (fop) {
      case Fop.Stat _, Fop.Opendir _, Fop.Release _, Fop.Flush _ -> {}
      case Fop.Discover _ -> out.gfid(Gfid.NONE).int32(0).opaque(Bytes.EMPTY);
      case Fop.Access f -> out.int32(f.mask());
      case Fop.Readlink f -> out.int32(f.size());
      case Fop.Link f -> f.newName().write(out);
      case Fop.Open f -> out.int32(f.flags());
      case Fop.Read f -> out.int64(f.offset()).int32(f.size()).int32(f.flags());
      case Fop.Write f -> out.int64(f.offset()).int32(f.data().length()).int32(f.flags());
      case Fop.Truncate f -> out.int64(f.size());
      case Fop.Fallocate f -> out.int32(f.keepSize()).int64(f.offset()).int64(f.size());
      case Fop.Discard f -> out.int64(f.offset()).int64(f.size());
      case Fop.Zerofill f -> out.int64(f.offset()).int64(f.size());
      case Fop.Rchecksum f -> out.int64(f.offset()).int32(f.size()).int32(0);
      case Fop.Seek f -> out.int64(f.offset()).bool(f.hole());
      case Fop.Fsync f -> out.bool(f.dataOnly());
      case Fop.Readdir f -> out.int64(f.offset()).int32(f.size());
      case Fop.Setattr f -> {
        f.attributes().write(out);
        out.int32(f.valid());
      }
      case Fop.Getxattr f -> out.bool(!f.name().isEmpty()).latin1(f.name());
      case Fop.Setxattr f -> DictCodec.write(f.xattrs(), out.int32(f.flags()));
      case Fop.Removexattr f -> out.latin1(f.name());
      case Fop.Xattrop f -> DictCodec.write(f.xattrs(), out.int32(f.operation()));
      case Fop.Lk f -> f.lock().writeTyped(out.int32(f.command().code()));
      case Fop.Inodelk f -> {
        f.lock().writeTyped(out.int32(f.command().code()));
        out.latin1(f.domain());
      }
      case Fop.Entrylk f -> writeEntrylk(f, out);
      case Fop.Lease f -> f.lease().write(out);
    }
  }

  private static void writeEntrylk(Fop.Entrylk fop, XdrWriter out) {
    if (fop.type() == Flock.Type.UNLOCK) {
      out.int32(RequestReader.ENTRYLK_UNLOCK).int32(Flock.Type.WRITE.code());
    } else {
      out.int32(
              fop.command() == Flock.Command.WAIT
                  ? RequestReader.ENTRYLK_WAIT
                  : RequestReader.ENTRYLK_TRY)
          .int32(fop.type().code());
    }
    out.int64(fop.name().isEmpty() ? 0 : 1).opaque(fop.name()).latin1(fop.domain());
  }
}
