package io.mortar.client.internal.link;

import io.mortar.protocol.handshake.Handshake;
import io.mortar.protocol.rpc.RpcClient;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.function.Consumer;

/** Fetches a volume's client volfile, and again whenever the server says so or comes back. */
public final class VolfileWatch implements AutoCloseable {
  private final Endpoint endpoint;
  private final String host;
  private final int port;
  private final String volume;
  private final Consumer<String> listener;
  private final CompletableFuture<Void> first = new CompletableFuture<>();
  private final Redial redial;

  /** The listener gets one volfile at a time, may block, and may refuse one by throwing. */
  public VolfileWatch(
      Endpoint endpoint, String host, int port, String volume, Consumer<String> listener) {
    this.endpoint = endpoint;
    this.host = host;
    this.port = port;
    this.volume = volume;
    this.listener = listener;
    redial = new Redial(host + ":" + port, this::watch);
  }

  /** Returns when the listener has taken the first volfile. */
  public void start() throws IOException {
    redial.start();
    Endpoint.await(first);
  }

  @Override
  public void close() {
    redial.close();
  }

  private void watch() throws IOException, InterruptedException {
    var news = new Semaphore(0);
    try (RpcClient rpc = endpoint.connect(host, port, _ -> news.release())) {
      rpc.whenClosed().thenRun(news::release);
      do {
        news.drainPermits();
        listener.accept(Endpoint.await(Handshake.fetchVolfile(rpc, volume)));
        first.complete(null);
        news.acquire();
      } while (rpc.isOpen());
    } catch (IOException | RuntimeException e) {
      first.completeExceptionally(e);
      throw e;
    }
  }
}
