package io.mortar.agent.node;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.protocol.Futures;
import io.mortar.protocol.agent.DesiredState;
import io.mortar.protocol.rpc.Transport;
import io.netty.channel.EventLoopGroup;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class NewBricksTest {
  private static final UUID VOLUME = UUID.randomUUID();
  private static final UUID SELF = UUID.randomUUID();
  private static final UUID OTHER = UUID.randomUUID();
  private static final Duration LONG = Duration.ofSeconds(30);

  private final EventLoopGroup loops = Transport.loops("test", 1);

  @AfterEach
  void stop() {
    loops.shutdownGracefully(0, 1, TimeUnit.SECONDS);
  }

  private static DesiredState.Brick brick(UUID node, int port, boolean switchedOff) {
    String name = "v-client-" + port;
    return new DesiredState.Brick(
        name, name, node, "127.0.0.1", "/b", port, "", null, false, switchedOff);
  }

  private static DesiredState state(boolean started, DesiredState.Brick... bricks) {
    var pace = new DesiredState.Pace(false, 0);
    return new DesiredState(
        1,
        List.of(
            new DesiredState.Volume(
                "v", VOLUME, started, "", List.of(bricks), List.of(), List.of(), pace)));
  }

  /** Holds a port that refuses connections. */
  private static Socket closedPort() throws IOException {
    var holder = new Socket();
    holder.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
    return holder;
  }

  private CompletableFuture<Void> await(int port, Duration patience) {
    return CompletableFuture.runAsync(
        () -> NewBricks.awaitListening(List.of(brick(OTHER, port, false)), loops, patience),
        Thread::startVirtualThread);
  }

  @Test
  void areThoseOfOtherNodesThatBeginToServe() {
    DesiredState.Brick old = brick(OTHER, 1, false);
    DesiredState.Brick added = brick(OTHER, 2, false);
    DesiredState.Brick reset = brick(OTHER, 3, false);
    DesiredState before = state(true, old, brick(OTHER, 3, true));
    DesiredState after =
        state(true, old, added, reset, brick(SELF, 4, false), brick(OTHER, 5, true));
    assertThat(NewBricks.between(before, after, SELF)).containsExactly(added, reset);
  }

  @Test
  void aVolumeThatStartsOrStopsHasNone() {
    DesiredState.Brick brick = brick(OTHER, 1, false);
    assertThat(NewBricks.between(state(false), state(true, brick), SELF)).isEmpty();
    assertThat(NewBricks.between(DesiredState.EMPTY, state(true, brick), SELF)).isEmpty();
    assertThat(NewBricks.between(state(true), state(false, brick), SELF)).isEmpty();
  }

  @Test
  void oneIsAwaitedUntilItListens() throws IOException {
    int port;
    CompletableFuture<Void> waiting;
    try (Socket holder = closedPort()) {
      port = holder.getLocalPort();
      waiting = await(port, LONG.multipliedBy(2));
      assertThat(Futures.endsWithin(waiting, Duration.ofMillis(200))).isFalse();
    }
    try (var _ = new ServerSocket(port, 1, InetAddress.getLoopbackAddress())) {
      assertThat(waiting).succeedsWithin(LONG);
    }
  }

  @Test
  void oneThatStaysClosedIsGivenUp() throws IOException {
    try (Socket holder = closedPort()) {
      assertThat(await(holder.getLocalPort(), Duration.ofMillis(50))).succeedsWithin(LONG);
    }
  }
}
