package io.mortar.agent.node;

import io.mortar.protocol.Futures;
import io.mortar.protocol.agent.DesiredState;
import io.mortar.protocol.rpc.RpcClient;
import io.netty.channel.EventLoopGroup;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The bricks that join running volumes on other nodes. A stock client that hears of one before it
 * listens uses the new graph without it for 3 s, and cannot create the names that hash there.
 */
final class NewBricks {
  private static final Logger LOG = LoggerFactory.getLogger(NewBricks.class);
  private static final Duration KNOCK_INTERVAL = Duration.ofMillis(20);

  private NewBricks() {}

  static List<DesiredState.Brick> between(DesiredState before, DesiredState after, UUID self) {
    return after.volumes().stream()
        .filter(DesiredState.Volume::started)
        .flatMap(
            volume ->
                before.volumes().stream()
                    .filter(old -> old.id().equals(volume.id()) && old.started())
                    .flatMap(old -> volume.bricks().stream().filter(brick -> !runs(old, brick))))
        .filter(brick -> !brick.switchedOff() && !brick.nodeId().equals(self))
        .toList();
  }

  /** Gives up on those that are still closed after {@code patience}. */
  static void awaitListening(
      List<DesiredState.Brick> bricks, EventLoopGroup loops, Duration patience) {
    long deadline = System.nanoTime() + patience.toNanos();
    for (DesiredState.Brick brick : bricks) {
      while (!listens(brick, loops, deadline)) {
        if (System.nanoTime() - deadline >= 0) {
          LOG.warn("The new brick {}:{} does not answer yet", brick.host(), brick.path());
          return;
        }
        LockSupport.parkNanos(KNOCK_INTERVAL.toNanos());
      }
    }
  }

  private static boolean runs(DesiredState.Volume volume, DesiredState.Brick brick) {
    return volume.bricks().stream()
        .anyMatch(
            old ->
                !old.switchedOff()
                    && old.nodeId().equals(brick.nodeId())
                    && old.port() == brick.port());
  }

  private static boolean listens(DesiredState.Brick brick, EventLoopGroup loops, long deadline) {
    CompletableFuture<Void> knock =
        RpcClient.connect(loops, brick.host(), brick.port(), _ -> {}).thenAccept(RpcClient::close);
    return Futures.endsWithin(knock, Duration.ofNanos(deadline - System.nanoTime()))
        && !knock.isCompletedExceptionally();
  }
}
