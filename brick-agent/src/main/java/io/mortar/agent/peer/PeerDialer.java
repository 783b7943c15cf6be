package io.mortar.agent.peer;

import io.mortar.agent.server.BrickIdentity;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.handshake.BrickConnection;
import io.mortar.protocol.handshake.ClientUid;
import io.mortar.protocol.handshake.Handshake;
import io.mortar.protocol.rpc.RpcClient;
import io.netty.channel.EventLoop;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/** Opens trusted connections to other bricks, on this brick's thread. */
@FunctionalInterface
public interface PeerDialer {
  CompletableFuture<RpcClient> dial(Peer peer, Consumer<Callback> callbacks);

  static PeerDialer overTcp(EventLoop loop, BrickIdentity self) {
    Dict options =
        Dict.EMPTY
            .with(Handshake.VOLUME_ID, self.volumeId().toString())
            .with(Handshake.TOKEN, self.token());
    return (peer, callbacks) -> {
      var uid =
          new ClientUid(
              UUID.randomUUID().toString(),
              0,
              ProcessHandle.current().pid(),
              "mortar-agent",
              peer.subvolume(),
              0);
      return BrickConnection.open(
              loop, peer.host(), peer.port(), peer.path(), uid, options, callbacks)
          .thenApply(BrickConnection::rpc);
    };
  }
}
