package io.mortar.agent.peer;

import io.mortar.protocol.rpc.Credential;
import io.mortar.protocol.rpc.Program;
import io.mortar.protocol.rpc.RpcClient;
import io.mortar.protocol.xdr.XdrReader;
import java.util.concurrent.CompletableFuture;

/**
 * Opens a {@link PeerLink}'s connection. Once it is answered, nothing that is still on its way on
 * an earlier connection of that brick will run.
 */
public record Greeting(String brick) {
  public static final int PROCEDURE = 5;

  public static Greeting read(XdrReader in) {
    return new Greeting(in.utf8());
  }

  CompletableFuture<?> sendOn(RpcClient rpc) {
    return rpc.call(
        Program.PEER, PROCEDURE, Credential.REBALANCE, out -> out.utf8(brick), _ -> true);
  }
}
