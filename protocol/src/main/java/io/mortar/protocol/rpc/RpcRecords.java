package io.mortar.protocol.rpc;

import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Builds whole records, each as one fragment. */
public final class RpcRecords {
  public static final int PROGRAM_UNAVAILABLE = 1;
  public static final int PROCEDURE_UNAVAILABLE = 3;

  static final int CALL = 0;
  static final int REPLY = 1;
  static final int RPC_VERSION = 2;
  static final int ACCEPTED = 0;
  static final int SUCCESS = 0;

  private static final long NO_AUTH = 0;
  private static final int LAST_FRAGMENT = Integer.MIN_VALUE;

  private RpcRecords() {}

  public static ByteBuf call(
      ByteBufAllocator allocator,
      int xid,
      Program program,
      int procedure,
      @Nullable Credential credential,
      Consumer<XdrWriter> arguments) {
    return record(
        allocator,
        out -> {
          out.int32(xid)
              .int32(CALL)
              .int32(RPC_VERSION)
              .int32(program.number())
              .int32(program.version())
              .int32(procedure);
          if (credential == null) {
            out.int64(NO_AUTH);
          } else {
            credential.write(out);
          }
          arguments.accept(out.int64(NO_AUTH));
        });
  }

  /** A call from server to client, which is never answered. */
  public static ByteBuf callback(ByteBufAllocator allocator, Callback callback) {
    return call(allocator, 0, Program.CALLBACK, callback.procedure(), null, callback::write);
  }

  public static ByteBuf reply(ByteBufAllocator allocator, int xid, Consumer<XdrWriter> results) {
    return record(allocator, out -> results.accept(accepted(out, xid, SUCCESS)));
  }

  /** Makes a record longer by so many bytes, which are sent from a buffer of their own. */
  public static ByteBuf extend(ByteBuf record, int bytes) {
    return record.setInt(0, record.getInt(0) + bytes);
  }

  public static ByteBuf refusal(ByteBufAllocator allocator, int xid, int status) {
    return record(allocator, out -> accepted(out, xid, status));
  }

  static void skipVerifier(XdrReader in) {
    in.int32();
    in.opaque();
  }

  private static XdrWriter accepted(XdrWriter out, int xid, int status) {
    return out.int32(xid).int32(REPLY).int32(ACCEPTED).int64(NO_AUTH).int32(status);
  }

  private static ByteBuf record(ByteBufAllocator allocator, Consumer<XdrWriter> content) {
    ByteBuf buffer = XdrWriter.encode(allocator, out -> content.accept(out.int32(0)));
    return buffer.setInt(0, LAST_FRAGMENT | (buffer.readableBytes() - Integer.BYTES));
  }
}
