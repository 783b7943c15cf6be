package io.mortar.protocol.handshake;

import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Procedure;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.fop.ReplyCodec;
import io.mortar.protocol.fop.Request;
import io.mortar.protocol.fop.RequestWriter;
import io.mortar.protocol.rpc.Credential;
import io.mortar.protocol.rpc.Program;
import io.mortar.protocol.rpc.RpcClient;
import io.netty.channel.EventLoopGroup;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/** A connection that is attached to a brick and carries fops. */
public record BrickConnection(RpcClient rpc) implements AutoCloseable {
  public static CompletableFuture<BrickConnection> open(
      EventLoopGroup loops,
      String host,
      int port,
      String brickPath,
      ClientUid uid,
      Dict options,
      Consumer<Callback> callbacks) {
    String token = options.text(Handshake.TOKEN);
    CompletableFuture<RpcClient> connecting =
        token == null
            ? RpcClient.connect(loops, host, port, callbacks)
            : RpcClient.connectPrivately(loops, host, port, token, callbacks);
    return connecting.thenCompose(
        rpc ->
            Handshake.attach(rpc, brickPath, uid, options)
                .whenComplete(
                    (_, failure) -> {
                      if (failure != null) {
                        rpc.close();
                      }
                    })
                .thenApply(_ -> new BrickConnection(rpc)));
  }

  /** Never fails: a lost connection is a reply with ENOTCONN. */
  public CompletableFuture<Reply> send(Credential credential, Fop fop, Dict xdata) {
    Procedure procedure = Procedure.of(fop);
    return rpc.call(
            Program.FOPS,
            procedure.number(),
            credential,
            out -> RequestWriter.write(new Request(fop, xdata), out),
            in -> ReplyCodec.read(procedure, in))
        .exceptionally(_ -> Reply.error(Errno.ENOTCONN));
  }

  @Override
  public void close() {
    rpc.close();
  }
}
