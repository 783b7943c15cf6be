package io.mortar.agent.peer;

import static java.util.Objects.requireNonNull;

import io.mortar.protocol.fop.Procedure;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.fop.ReplyCodec;
import io.mortar.protocol.fop.Request;
import io.mortar.protocol.fop.RequestReader;
import io.mortar.protocol.fop.RequestWriter;
import io.mortar.protocol.handshake.ClientUid;
import io.mortar.protocol.rpc.Credential;
import io.mortar.protocol.rpc.Program;
import io.mortar.protocol.rpc.RpcClient;
import io.mortar.protocol.xdr.XdrException;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** From a brick that a file has left to the file's new home, on behalf of one client connection. */
public sealed interface RelayMessage {
  int PROCEDURE = 2;

  ClientUid uid();

  /** The connection is alive, and has these descriptors. */
  record Attach(ClientUid uid, List<Long> descriptors) implements RelayMessage {}

  /** The connection has ended; or, if {@code lost}, nothing is known of it any more. */
  record Detach(ClientUid uid, boolean lost) implements RelayMessage {}

  /**
   * A fop, which is answered with its reply.
   *
   * @param alive false for a release that outlived the connection
   * @param descriptor the number for the descriptor that the fop opens
   */
  record Forward(ClientUid uid, boolean alive, long descriptor, Request request)
      implements RelayMessage {}

  static RelayMessage read(XdrReader in) {
    ClientUid uid =
        ClientUid.parse(in.utf8())
            .orElseThrow(() -> new XdrException("a relayed message has a malformed client uid"));
    int kind = in.int32();
    return switch (kind) {
      case 1 -> new Attach(uid, in.list(XdrReader::int64));
      case 2 -> new Detach(uid, in.bool());
      case 3 ->
          new Forward(
              uid,
              in.bool(),
              in.int64(),
              RequestReader.read(requireNonNull(Procedure.of(in.int32())), in));
      default -> throw new XdrException("a relay message of unknown kind " + kind);
    };
  }

  default void write(XdrWriter out) {
    out.utf8(uid().toString());
    switch (this) {
      case Attach attach ->
          out.int32(1).list(attach.descriptors(), (number, _) -> out.int64(number));
      case Detach detach -> out.int32(2).bool(detach.lost());
      case Forward forward ->
          RequestWriter.write(
              forward.request(),
              out.int32(3)
                  .bool(forward.alive())
                  .int64(forward.descriptor())
                  .int32(Procedure.of(forward.request().fop()).number()));
    }
  }

  default CompletableFuture<Reply> sendOn(RpcClient rpc, Credential credential) {
    return rpc.call(
        Program.PEER,
        PROCEDURE,
        credential,
        this::write,
        in ->
            this instanceof Forward forward
                ? ReplyCodec.read(Procedure.of(forward.request().fop()), in)
                : Reply.OK);
  }
}
