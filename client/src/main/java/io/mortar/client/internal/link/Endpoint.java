package io.mortar.client.internal.link;

import io.mortar.client.internal.stack.Event;
import io.mortar.client.internal.stack.RoundTrips;
import io.mortar.protocol.Futures;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.handshake.ClientUid;
import io.mortar.protocol.rpc.RpcClient;
import io.mortar.protocol.rpc.TlsFiles;
import io.mortar.protocol.volfile.Translator;
import io.mortar.protocol.volfile.Volfile;
import io.netty.channel.EventLoopGroup;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import javax.net.ssl.SSLContext;

/**
 * The client's end of all its connections.
 *
 * @param context the client's uuid, the same on every brick and reconnect
 * @param events must not wait: most arrive on the event loop
 */
public record Endpoint(
    EventLoopGroup loops, String context, Consumer<Event> events, RoundTrips roundTrips) {
  private static final Duration HANDSHAKE_TIME_MAX = Duration.ofSeconds(30);
  private static final Path HOST_NAME = Path.of("/proc/sys/kernel/hostname");

  ClientUid uid(int graph, String subvolume, int reconnects) {
    return new ClientUid(
        context, graph, ProcessHandle.current().pid(), hostName(), subvolume, reconnects);
  }

  RpcClient connect(String host, int port, Consumer<Callback> listener) throws IOException {
    return await(RpcClient.connect(loops, host, port, listener));
  }

  /**
   * Throws {@link IllegalArgumentException} if the volume needs certificate files that cannot be
   * used.
   */
  public static Volfile checkCertificates(Volfile volfile) {
    List<Translator> bricks = volfile.ofType("protocol/client");
    try {
      if (!bricks.isEmpty()) {
        tls(bricks.getFirst());
      }
    } catch (IOException e) {
      throw new IllegalArgumentException("the volume has client.ssl on, but " + e.getMessage(), e);
    }
    return volfile;
  }

  /** Empty if the brick is reached without TLS. */
  static Optional<SSLContext> tls(Translator brick) throws IOException {
    return brick.flag(TlsFiles.ENABLED, false)
        ? Optional.of(TlsFiles.of(brick.options()).load())
        : Optional.empty();
  }

  /** Waits for one step of connecting. A server's refusal is the exception's cause. */
  static <R> R await(CompletableFuture<R> step) throws IOException {
    try {
      return step.orTimeout(HANDSHAKE_TIME_MAX.toSeconds(), TimeUnit.SECONDS).join();
    } catch (CompletionException e) {
      Throwable cause = Futures.cause(e);
      throw new IOException(
          cause instanceof TimeoutException ? "the server does not answer" : cause.getMessage(),
          cause);
    }
  }

  /** Not from {@link InetAddress}, which would wait for DNS. */
  private static String hostName() {
    try {
      return Files.readString(HOST_NAME).replaceAll("\\P{Graph}", "");
    } catch (IOException _) {
      return "unknown";
    }
  }
}
