package io.mortar.glusterd.node;

import io.mortar.protocol.handshake.Handshake;
import io.mortar.protocol.rpc.Credential;
import io.mortar.protocol.rpc.Program;
import io.mortar.protocol.rpc.RpcClient;
import java.time.Duration;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/** Pings over a connection, so that a node's loss is noticed whatever else is being waited for. */
final class Pulse {
  private static final Duration INTERVAL = Duration.ofMillis(400);

  /** An agent answers from its event loop, so only the loss of a whole node takes this long. */
  static final Duration SILENCE_MAX = Duration.ofMillis(2500);

  /** After a cut, a new connection finds the way open sooner than the old one would. */
  private static final Duration GIVE_UP_AFTER = Duration.ofSeconds(6);

  private final RpcClient rpc;
  private volatile @Nullable Long unansweredSince;

  Pulse(RpcClient rpc) {
    this.rpc = rpc;
  }

  void start() {
    Thread.ofVirtual().name("pulse").start(this::beat);
  }

  boolean hasStopped() {
    Long since = unansweredSince;
    return since != null && rpc.isOpen() && System.nanoTime() - since > SILENCE_MAX.toNanos();
  }

  private void beat() {
    try {
      while (rpc.isOpen()) {
        unansweredSince = System.nanoTime();
        rpc.call(Program.DUMP, Handshake.DUMP_PING, Credential.ROOT, _ -> {}, _ -> true)
            .get(GIVE_UP_AFTER.toMillis(), TimeUnit.MILLISECONDS);
        unansweredSince = null;
        Thread.sleep(INTERVAL);
      }
    } catch (ExecutionException | TimeoutException | InterruptedException | RuntimeException _) {
      rpc.close();
    }
  }
}
