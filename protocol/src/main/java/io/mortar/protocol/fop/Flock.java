package io.mortar.protocol.fop;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;

/** A byte-range lock as the wire has it: length 0 means to the end, and may be negative. */
public record Flock(Type type, long start, long length, int pid, Bytes owner) {
  public static final Flock NONE = new Flock(Type.UNLOCK, 0, 0, 0, Bytes.EMPTY);

  public enum Type {
    READ(0),
    WRITE(1),
    UNLOCK(2);

    private final int code;

    Type(int code) {
      this.code = code;
    }

    public int code() {
      return code;
    }

    public static Type of(int code) {
      return switch (code) {
        case 0 -> READ;
        case 1 -> WRITE;
        case 2 -> UNLOCK;
        default -> throw new FopException(Errno.EINVAL);
      };
    }
  }

  public enum Command {
    GET(0),
    TRY(1),
    WAIT(2);

    private final int code;

    Command(int code) {
      this.code = code;
    }

    public int code() {
      return code;
    }

    public static Command of(int code) {
      return switch (code) {
        case 0 -> GET;
        case 1 -> TRY;
        case 2 -> WAIT;
        default -> throw new FopException(Errno.EINVAL);
      };
    }
  }

  /** In a request, the type that counts stands before the struct. */
  static Flock readTyped(XdrReader in) {
    Type type = Type.of(in.int32());
    in.int32();
    return readRange(type, in);
  }

  static Flock read(XdrReader in) {
    return readRange(Type.of(in.int32()), in);
  }

  private static Flock readRange(Type type, XdrReader in) {
    in.int32(); // whence: clients have made the range absolute
    return new Flock(type, in.int64(), in.int64(), in.int32(), in.opaque());
  }

  void writeTyped(XdrWriter out) {
    write(out.int32(type.code()));
  }

  void write(XdrWriter out) {
    out.int32(type.code()).int32(0).int64(start).int64(length).int32(pid).opaque(owner);
  }
}
