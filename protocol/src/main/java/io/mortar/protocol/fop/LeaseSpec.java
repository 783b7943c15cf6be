package io.mortar.protocol.fop;

import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;

/** A lease request, which the reply echoes. */
public record LeaseSpec(Command command, LeaseType type, LeaseId id, int flags) {
  public static final LeaseSpec NONE = new LeaseSpec(Command.GET, LeaseType.NONE, LeaseId.NONE, 0);

  public enum Command {
    GET(1),
    SET(2),
    UNLOCK(3);

    private final int code;

    Command(int code) {
      this.code = code;
    }

    static Command of(int code) {
      return switch (code) {
        case 1 -> GET;
        case 2 -> SET;
        case 3 -> UNLOCK;
        default -> throw new FopException(Errno.EINVAL);
      };
    }
  }

  static LeaseSpec read(XdrReader in) {
    return new LeaseSpec(
        Command.of(in.int32()), LeaseType.of(in.int32()), LeaseId.read(in), in.int32());
  }

  void write(XdrWriter out) {
    id.write(out.int32(command.code).int32(type.code()));
    out.int32(flags);
  }
}
