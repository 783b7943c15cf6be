package io.mortar.protocol.rpc;

import io.mortar.protocol.xdr.XdrException;
import io.mortar.protocol.xdr.XdrReader;
import org.jspecify.annotations.Nullable;

/** The header of a call. {@code program} is null if Mortar does not speak it. */
public record RpcCall(int xid, @Nullable Program program, int procedure, Credential credential) {
  /** Reads a whole header. */
  public static RpcCall read(XdrReader in) {
    int xid = in.int32();
    if (in.int32() != RpcRecords.CALL) {
      throw new XdrException("the record is not an RPC call");
    }
    return read(xid, in);
  }

  /** Reads what follows the xid and the message type. */
  static RpcCall read(int xid, XdrReader in) {
    if (in.int32() != RpcRecords.RPC_VERSION) {
      throw new XdrException("the call is not of RPC version 2");
    }
    var call =
        new RpcCall(xid, Program.of(in.int32(), in.int32()), in.int32(), Credential.read(in));
    RpcRecords.skipVerifier(in);
    return call;
  }
}
