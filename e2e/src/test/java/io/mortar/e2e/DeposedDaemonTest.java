package io.mortar.e2e;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.StateFiles;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.agent.ControlWire;
import io.mortar.protocol.agent.DesiredState;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.handshake.BrickConnection;
import io.mortar.protocol.handshake.ClientUid;
import io.mortar.protocol.handshake.Handshake;
import io.mortar.protocol.rpc.Credential;
import io.mortar.protocol.rpc.RpcClient;
import io.mortar.protocol.rpc.Transport;
import io.netty.channel.EventLoopGroup;
import java.io.IOException;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** A real agent, and what a daemon sends that has not heard of its successor. */
@ExtendWith(SharedCluster.class)
class DeposedDaemonTest {
  private final EventLoopGroup loops = Transport.loops("test", 1);

  @AfterEach
  void stop() {
    loops.shutdownGracefully(0, 1, TimeUnit.SECONDS);
  }

  @Test
  void losesItsBricksAndMayAskButNotOrderAlsoAfterTheAgentRestarts(Cluster cluster)
      throws IOException {
    String name = cluster.volume(1).name();
    DesiredState old = send(cluster, ControlWire.NO_TERM, new AgentRequest.Served());
    DesiredState.Brick brick =
        old.volumes().stream()
            .filter(volume -> volume.name().equals(name))
            .findFirst()
            .orElseThrow()
            .bricks()
            .getFirst();
    var order = new AgentRequest.Evict(name, "nobody");
    BrickConnection attached = attach(cluster, brick, old.term()).join();
    assertThat(send(cluster, old.term(), order).count()).isZero();

    cluster.run("volume", "set", name, "features.leases", "on");
    cluster.killDaemon();
    cluster.up();
    await()
        .until(
            () ->
                attached
                    .send(Credential.REBALANCE, new Fop.Discover(Gfid.ROOT), Dict.EMPTY)
                    .join()
                    .failedWith(Errno.ENOTCONN));

    cluster.killAgent();
    cluster.up();
    assertThatThrownBy(() -> attach(cluster, brick, old.term()).join())
        .hasMessageContaining("another daemon leads");
    assertThatThrownBy(() -> send(cluster, old.term(), order))
        .hasMessageContaining("Another daemon leads");
    assertThatThrownBy(() -> send(cluster, old.term(), new AgentRequest.Apply(old)))
        .hasMessageContaining("Another daemon leads");
    assertThat(send(cluster, old.term(), new AgentRequest.Status()).revision())
        .isGreaterThan(old.revision());
  }

  private <R> R send(Cluster cluster, long term, AgentRequest<R> request) throws IOException {
    String token = StateFiles.token(cluster.state().clusterToken());
    try (RpcClient rpc =
        RpcClient.connectPrivately(loops, Cluster.HOST, cluster.agent().port(), token, _ -> {})
            .join()) {
      return ControlWire.send(rpc, token, term, request).join();
    }
  }

  private CompletableFuture<BrickConnection> attach(
      Cluster cluster, DesiredState.Brick brick, long term) throws IOException {
    return BrickConnection.open(
        loops,
        Cluster.HOST,
        brick.port(),
        brick.path(),
        new ClientUid(UUID.randomUUID().toString(), 0, 1, "mortard", brick.subvolume(), 0),
        Dict.EMPTY
            .with(Handshake.TOKEN, StateFiles.token(cluster.state().clusterToken()))
            .with(Handshake.TERM, term),
        _ -> {});
  }
}
