package io.mortar.agent.server;

import io.mortar.protocol.rpc.Credential;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Serves the brick-to-brick program on one trusted connection. */
public interface PeerService {
  /** Null if there is no such procedure. The arguments must be read before it returns. */
  @Nullable CompletableFuture<Consumer<XdrWriter>> serve(
      int procedure, XdrReader in, Credential credential);

  void writable();

  void closed();
}
