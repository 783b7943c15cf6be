package io.mortar.protocol.fop;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.xdr.XdrException;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A message from a server to a client, on the client's own connection. It is never answered. */
public sealed interface Callback {
  int procedure();

  void write(XdrWriter out);

  /** Empty for a procedure that Mortar has no use for. */
  static Optional<Callback> read(int procedure, XdrReader in) {
    return Optional.ofNullable(
        switch (procedure) {
          case FetchSpec.PROCEDURE -> new FetchSpec();
          case Invalidation.PROCEDURE -> Invalidation.read(in);
          case Recall.PROCEDURE ->
              new Recall(
                  in.gfid(), LeaseType.of(in.int32()), in.gfid(), DictCodec.decodeOld(in.opaque()));
          case Contention.PROCEDURE -> Contention.read(in);
          case SignOfLife.PROCEDURE -> new SignOfLife();
          case Relayed.PROCEDURE -> Relayed.read(in);
          default -> null;
        });
  }

  /** A volfile changed: fetch it again. */
  record FetchSpec() implements Callback {
    static final int PROCEDURE = 1;

    @Override
    public int procedure() {
      return PROCEDURE;
    }

    @Override
    public void write(XdrWriter out) {}
  }

  /** Another client changed the file. Attributes that do not apply are {@link Iatt#NONE}. */
  record Invalidation(
      Gfid file,
      int flags,
      int expirySeconds,
      Iatt attributes,
      Iatt parent,
      Iatt oldParent,
      Dict xdata)
      implements Callback {
    public static final int NLINK = 0x1;
    public static final int MODE = 0x2;
    public static final int OWNER = 0x4;
    public static final int SIZE = 0x8;
    public static final int TIMES = 0x10;
    public static final int ATIME = 0x20;
    public static final int PERMISSIONS = 0x40;
    public static final int RENAME = 0x80;
    public static final int FORGET = 0x100;
    public static final int PARENT_TIMES = 0x200;
    public static final int XATTR = 0x400;
    public static final int XATTR_REMOVED = 0x800;
    public static final int FORCE_LOOKUP = 0x1000;
    public static final int DROP_ATTRIBUTES = 0x2000;

    static final int PROCEDURE = 5;
    private static final int EVENT_TYPE = 1;

    @Override
    public int procedure() {
      return PROCEDURE;
    }

    @Override
    public void write(XdrWriter out) {
      attributes.writeOld(
          out.latin1(file.toString()).int32(EVENT_TYPE).int32(flags).int32(expirySeconds));
      parent.writeOld(out);
      oldParent.writeOld(out);
      out.opaque(DictCodec.encodeOld(xdata));
    }

    private static Invalidation read(XdrReader in) {
      Gfid file = readSpelledGfid(in);
      in.int32(); // event type
      return new Invalidation(
          file,
          in.int32(),
          in.int32(),
          Iatt.readOld(in),
          Iatt.readOld(in),
          Iatt.readOld(in),
          DictCodec.decodeOld(in.opaque()));
    }

    private static Gfid readSpelledGfid(XdrReader in) {
      try {
        return Gfid.parse(in.latin1());
      } catch (IllegalArgumentException _) {
        throw new XdrException("an invalidation whose gfid is malformed");
      }
    }
  }

  /** Return the leases on the file; one of type {@code mayKeep} may stay. */
  record Recall(Gfid file, LeaseType mayKeep, Gfid transaction, Dict xdata) implements Callback {
    static final int PROCEDURE = 8;

    @Override
    public int procedure() {
      return PROCEDURE;
    }

    @Override
    public void write(XdrWriter out) {
      out.gfid(file).int32(mayKeep.code()).gfid(transaction).opaque(DictCodec.encodeOld(xdata));
    }
  }

  /** Somebody wants an inode lock that this client holds. */
  record Contention(Gfid file, Flock lock, String domain) implements Callback {
    static final int PROCEDURE = 10;

    @Override
    public int procedure() {
      return PROCEDURE;
    }

    @Override
    public void write(XdrWriter out) {
      lock.write(out.gfid(file));
      out.int32(lock.pid()).latin1(domain).opaque(Bytes.EMPTY);
    }

    private static Contention read(XdrReader in) {
      Gfid file = in.gfid();
      Flock lock = Flock.read(in);
      in.int32(); // the pid, again
      return new Contention(file, lock, in.latin1());
    }
  }

  /** Ours: a client ignores it, but counts anything that it receives as an answer to its ping. */
  record SignOfLife() implements Callback {
    static final int PROCEDURE = 0x4d02;

    @Override
    public int procedure() {
      return PROCEDURE;
    }

    @Override
    public void write(XdrWriter out) {}
  }

  /** Ours, between bricks: pass this on to the client's connection with that uid. */
  record Relayed(String uid, Callback callback) implements Callback {
    static final int PROCEDURE = 0x4d01;

    @Override
    public int procedure() {
      return PROCEDURE;
    }

    @Override
    public void write(XdrWriter out) {
      callback.write(out.utf8(uid).int32(callback.procedure()));
    }

    private static @Nullable Relayed read(XdrReader in) {
      String uid = in.utf8();
      int procedure = in.int32();
      if (procedure == PROCEDURE) {
        throw new XdrException("a relayed callback inside another");
      }
      return Callback.read(procedure, in).map(callback -> new Relayed(uid, callback)).orElse(null);
    }
  }
}
