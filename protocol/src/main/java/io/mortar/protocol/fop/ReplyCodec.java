package io.mortar.protocol.fop;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import java.util.List;

/** Encodes and decodes fop replies. A failure carries its whole struct, zeroed. */
public final class ReplyCodec {
  private static final int STRONG_IS_SHA256 = 1;
  private static final Body.Changed UNCHANGED = new Body.Changed(Iatt.NONE, Iatt.NONE);

  enum Shape {
    PLAIN,
    FOUND,
    ATTRIBUTES,
    CHANGED,
    ENTRY,
    CREATED,
    RENAMED,
    OPENED,
    DATA,
    TARGET,
    XATTRS,
    SPACE,
    LOCKED,
    LEASED,
    NAMES,
    LISTING,
    OFFSET,
    CHECKSUM
  }

  private ReplyCodec() {}

  public static void write(Procedure procedure, Reply reply, XdrWriter out) {
    writeWithoutPayload(procedure, reply, out);
    if (reply.ok() && procedure.shape() == Shape.DATA && reply.body() instanceof Body.Data data) {
      out.raw(data.payload());
    }
  }

  /** A read's data has to follow, with no length word or padding of its own. */
  public static void writeWithoutPayload(Procedure procedure, Reply reply, XdrWriter out) {
    Shape shape = procedure.shape();
    Body body = reply.ok() && shape != Shape.PLAIN ? reply.body() : zeroed(shape);
    out.int32(reply.result()).int32(reply.errno());
    switch (body) {
      case Body.Data _ -> {}
      case Body.Found _, Body.Locked _ -> DictCodec.writeEvenIfEmpty(reply.xdata(), out);
      default -> DictCodec.write(reply.xdata(), out);
    }
    switch (body) {
      case Body.None _ -> {}
      case Body.Found b -> iatts(out, b.file(), b.parent());
      case Body.Attributes b -> b.file().write(out);
      case Body.Changed b -> iatts(out, b.before(), b.after());
      case Body.Entry b -> iatts(out, b.file(), b.parent().before(), b.parent().after());
      case Body.Created b -> {
        b.file().write(out);
        iatts(out.int64(b.fd()), b.parent().before(), b.parent().after());
      }
      case Body.Renamed b ->
          iatts(
              out,
              b.file(),
              b.oldParent().before(),
              b.oldParent().after(),
              b.newParent().before(),
              b.newParent().after());
      case Body.Opened b -> out.int64(b.fd());
      case Body.Data b -> {
        b.file().write(out);
        DictCodec.write(reply.xdata(), out.int32(b.payload().length()));
      }
      case Body.Target b -> {
        b.file().write(out);
        out.opaque(b.path());
      }
      case Body.Xattrs b -> {
        DictCodec.writeEvenIfEmpty(b.xattrs(), out);
        iatts(out, Iatt.NONE, Iatt.NONE);
      }
      case Body.Space b ->
          out.int64(b.blockSize())
              .int64(b.fragmentSize())
              .int64(b.blocks())
              .int64(b.blocksFree())
              .int64(b.blocksAvailable())
              .int64(b.files())
              .int64(b.filesFree())
              .int64(b.filesAvailable())
              .int64(b.id())
              .int64(b.flags())
              .int64(b.nameMax());
      case Body.Locked b -> b.lock().write(out);
      case Body.Leased b -> b.lease().write(out);
      case Body.Listing b ->
          out.chain(b.entries(), (entry, _) -> writeEntry(entry, shape == Shape.LISTING, out));
      case Body.Checksum b -> out.int32(STRONG_IS_SHA256).int32(b.weak()).opaque(b.strong());
      case Body.Offset b -> out.int64(b.offset());
    }
  }

  public static Reply read(Procedure procedure, XdrReader in) {
    int result = in.int32();
    int errno = in.int32();
    if (procedure.shape() == Shape.DATA) {
      Iatt file = Iatt.read(in);
      in.int32(); // size, as in the result
      Dict xdata = DictCodec.read(in);
      return new Reply(
          result, errno, xdata, result < 0 ? Body.NONE : new Body.Data(in.raw(result), file));
    }
    return new Reply(
        result,
        errno,
        DictCodec.read(in),
        result < 0 ? Body.NONE : readBody(procedure.shape(), in));
  }

  private static Body readBody(Shape shape, XdrReader in) {
    return switch (shape) {
      case PLAIN, DATA -> Body.NONE;
      case FOUND -> new Body.Found(Iatt.read(in), Iatt.read(in));
      case ATTRIBUTES -> new Body.Attributes(Iatt.read(in));
      case CHANGED -> changed(in);
      case ENTRY -> new Body.Entry(Iatt.read(in), changed(in));
      case CREATED -> new Body.Created(Iatt.read(in), in.int64(), changed(in));
      case RENAMED -> new Body.Renamed(Iatt.read(in), changed(in), changed(in));
      case OPENED -> new Body.Opened(in.int64());
      case TARGET -> {
        Iatt file = Iatt.read(in);
        yield new Body.Target(in.opaque(), file);
      }
      case XATTRS -> new Body.Xattrs(DictCodec.read(in));
      case SPACE ->
          new Body.Space(
              in.int64(),
              in.int64(),
              in.int64(),
              in.int64(),
              in.int64(),
              in.int64(),
              in.int64(),
              in.int64(),
              in.int64(),
              in.int64(),
              in.int64());
      case LOCKED -> new Body.Locked(Flock.read(in));
      case LEASED -> new Body.Leased(LeaseSpec.read(in));
      case NAMES, LISTING -> new Body.Listing(in.chain(_ -> readEntry(shape == Shape.LISTING, in)));
      case OFFSET -> new Body.Offset(in.int64());
      case CHECKSUM -> {
        in.int32(); // flags
        yield new Body.Checksum(in.int32(), in.opaque());
      }
    };
  }

  private static Body zeroed(Shape shape) {
    return switch (shape) {
      case PLAIN -> Body.NONE;
      case FOUND -> new Body.Found(Iatt.NONE, Iatt.NONE);
      case ATTRIBUTES -> new Body.Attributes(Iatt.NONE);
      case CHANGED -> UNCHANGED;
      case ENTRY -> new Body.Entry(Iatt.NONE, UNCHANGED);
      case CREATED -> new Body.Created(Iatt.NONE, 0, UNCHANGED);
      case RENAMED -> new Body.Renamed(Iatt.NONE, UNCHANGED, UNCHANGED);
      case OPENED -> new Body.Opened(0);
      case DATA -> new Body.Data(Bytes.EMPTY, Iatt.NONE);
      case TARGET -> new Body.Target(Bytes.EMPTY, Iatt.NONE);
      case XATTRS -> new Body.Xattrs(Dict.EMPTY);
      case SPACE -> new Body.Space(0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0);
      case LOCKED -> new Body.Locked(Flock.NONE);
      case LEASED -> new Body.Leased(LeaseSpec.NONE);
      case NAMES, LISTING -> new Body.Listing(List.of());
      case OFFSET -> new Body.Offset(0);
      case CHECKSUM -> new Body.Checksum(0, Bytes.EMPTY);
    };
  }

  private static Body.Changed changed(XdrReader in) {
    return new Body.Changed(Iatt.read(in), Iatt.read(in));
  }

  private static void iatts(XdrWriter out, Iatt... iatts) {
    for (Iatt iatt : iatts) {
      iatt.write(out);
    }
  }

  private static void writeEntry(DirectoryEntry entry, boolean plus, XdrWriter out) {
    out.int64(entry.inode())
        .int64(entry.nextOffset())
        .int32(entry.name().length())
        .int32(entry.type())
        .opaque(entry.name());
    if (plus) {
      entry.file().write(out);
      DictCodec.writeEvenIfEmpty(entry.xattrs(), out);
    }
  }

  private static DirectoryEntry readEntry(boolean plus, XdrReader in) {
    long inode = in.int64();
    long nextOffset = in.int64();
    in.int32(); // the name's length, again
    int type = in.int32();
    return new DirectoryEntry(
        in.opaque(),
        inode,
        nextOffset,
        type,
        plus ? Iatt.read(in) : Iatt.NONE,
        plus ? DictCodec.read(in) : Dict.EMPTY);
  }
}
