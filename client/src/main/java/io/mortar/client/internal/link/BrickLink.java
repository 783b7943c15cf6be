package io.mortar.client.internal.link;

import io.mortar.client.internal.recovery.Stamp;
import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Event;
import io.mortar.client.internal.stack.Link;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.handshake.BrickConnection;
import io.mortar.protocol.handshake.ClientUid;
import io.mortar.protocol.handshake.Handshake;
import io.mortar.protocol.rpc.Credential;
import io.mortar.protocol.rpc.Program;
import io.mortar.protocol.rpc.RpcClient;
import io.mortar.protocol.volfile.Translator;
import io.mortar.protocol.xdr.XdrReader;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import javax.net.ssl.SSLContext;

/** {@code protocol/client}: the connection to one brick, made again whenever it is lost. */
public final class BrickLink implements Link, AutoCloseable {
  /** For this long after a connection is lost, calls wait for the next instead of failing. */
  private static final Duration RESTART_TIME = Duration.ofSeconds(10);

  private static final long PING_SECONDS_DEFAULT = 42;

  private final Endpoint endpoint;
  private final int graph;
  private final RemoteFiles files = new RemoteFiles();
  private final Redial redial;
  private volatile Translator translator;

  /** Incomplete while calls should wait, and empty while they should fail. */
  private volatile CompletableFuture<Optional<Attachment>> current = new CompletableFuture<>();

  /** Follows the last {@link #current} that was incomplete, so that asking adds nothing to that. */
  private volatile CompletableFuture<Boolean> returning = current.thenApply(Optional::isPresent);

  private volatile boolean retired;
  private volatile boolean shutOut;
  private int attachments;

  public BrickLink(Endpoint endpoint, Translator translator, int graph) {
    this.endpoint = endpoint;
    this.translator = translator;
    this.graph = graph;
    redial = new Redial(translator.name(), this::serve);
  }

  public void start() {
    redial.start();
  }

  /** Takes new options for the same brick; false if they describe another. */
  public boolean reconfigure(Translator changed) {
    boolean same =
        Stream.of("remote-host", Handshake.BRICK_PATH)
            .allMatch(key -> changed.text(key).equals(translator.text(key)));
    if (same) {
      translator = changed;
    }
    return same;
  }

  @Override
  public String name() {
    return translator.name();
  }

  @Override
  public CompletableFuture<Reply> send(Call call) {
    endpoint.roundTrips().count(call.fop());
    return current.thenCompose(
        connection -> connection.map(open -> send(open, call)).orElseGet(() -> refuse(call)));
  }

  @Override
  public CompletableFuture<Boolean> readiness() {
    CompletableFuture<Optional<Attachment>> connection = current;
    return connection.isDone()
        ? CompletableFuture.completedFuture(connection.join().isPresent())
        : returning;
  }

  @Override
  public boolean isNewerThan(Call call) {
    return current
        .getNow(Optional.empty())
        .filter(open -> Stamp.predates(call, open.sinceNanos()))
        .isPresent();
  }

  /** The brick will not be back: an open connection serves on, but no call waits for another. */
  public void retire() {
    retired = true;
    current.complete(Optional.empty());
  }

  @Override
  public void close() {
    retire();
    redial.close();
  }

  private CompletableFuture<Reply> send(Attachment open, Call call) {
    return open.refusal(call)
        .map(CompletableFuture::completedFuture)
        .orElseGet(() -> files.send(open.connection(), open.onTheWire(call)));
  }

  private CompletableFuture<Reply> refuse(Call call) {
    if (call.fop() instanceof Fop.Release) {
      files.forget(call.fd());
    }
    // A brick that turns the client away has freed all that it had.
    boolean lost = shutOut && (call.fd() >= 0 || call.xdata().has(Keys.REPLAY));
    return CompletableFuture.completedFuture(Reply.error(lost ? Errno.EBADFD : Errno.ENOTCONN));
  }

  private void serve() throws IOException, InterruptedException {
    try (RpcClient rpc =
        endpoint.connect(
            translator.text("remote-host"),
            port(),
            callback -> Event.of(callback).ifPresent(endpoint.events()))) {
      Optional<SSLContext> tls = Endpoint.tls(translator);
      if (tls.isPresent()) {
        Endpoint.await(rpc.startTls(tls.get()));
      }
      boolean mortar = attach(rpc).has(Handshake.REPLAYS);
      shutOut = false;
      var connection = new BrickConnection(rpc);
      files.reopen(connection);
      endpoint.events().accept(new Event.BrickUp(this, attachments > 1));
      var ready = Optional.of(new Attachment(connection, mortar, System.nanoTime()));
      if (!current.complete(ready)) {
        current = CompletableFuture.completedFuture(ready);
      }
      var ended = new CountDownLatch(1);
      rpc.whenClosed()
          .thenRun(
              () -> {
                endpoint.events().accept(new Event.BrickDown(this));
                var next =
                    new CompletableFuture<Optional<Attachment>>()
                        .completeOnTimeout(
                            Optional.empty(), RESTART_TIME.toMillis(), TimeUnit.MILLISECONDS);
                returning = next.thenApply(Optional::isPresent);
                current = next;
                if (retired) {
                  current.complete(Optional.empty());
                }
                ended.countDown();
              });
      pingUntil(ended, rpc);
    } catch (IOException e) {
      shutOut |= e.getCause() instanceof FopException refusal && refusal.errno() == Errno.EACCES;
      if (attachments == 0 || shutOut) {
        current.complete(Optional.empty());
      }
      throw e;
    }
  }

  private Dict attach(RpcClient rpc) throws IOException {
    Dict options = Dict.EMPTY.with(Handshake.KEEPS_DESCRIPTORS, 1).with(Handshake.REPLAYS, 1);
    for (var option : translator.options().entrySet()) {
      options = options.with(option.getKey(), option.getValue());
    }
    ClientUid uid = endpoint.uid(graph, name(), attachments);
    Dict answer =
        Endpoint.await(Handshake.attach(rpc, translator.text(Handshake.BRICK_PATH), uid, options));
    attachments++;
    return answer;
  }

  /** TCP's keepalive finds a dead host; only a ping finds a process that hangs. */
  private void pingUntil(CountDownLatch ended, RpcClient rpc) throws InterruptedException {
    long seconds = translator.number("ping-timeout", PING_SECONDS_DEFAULT);
    CompletableFuture<?> ping = CompletableFuture.completedFuture(null);
    while (!ended.await(seconds > 0 ? seconds : Long.MAX_VALUE, TimeUnit.SECONDS)) {
      if (ping.isDone()) {
        ping =
            rpc.call(Program.DUMP, Handshake.DUMP_PING, Credential.ROOT, _ -> {}, XdrReader::int32);
      } else {
        rpc.close();
      }
    }
  }

  /** Without a port in the volfile, the management port of the brick's host knows it. */
  private int port() throws IOException {
    int stated = (int) translator.number("remote-port", Handshake.VOLFILE_PORT);
    if (stated != Handshake.VOLFILE_PORT) {
      return stated;
    }
    record Mapping(int result, int errno, int status, int port) {}
    String path = translator.text(Handshake.BRICK_PATH);
    try (RpcClient rpc = endpoint.connect(translator.text("remote-host"), stated, _ -> {})) {
      Mapping mapping =
          Endpoint.await(
              rpc.call(
                  Program.PORTMAP,
                  Handshake.PORT_BY_BRICK,
                  Credential.ROOT,
                  out -> out.utf8(path),
                  in -> new Mapping(in.int32(), in.int32(), in.int32(), in.int32())));
      if (mapping.result() < 0) {
        throw new IOException("brick " + path + " is not running");
      }
      return mapping.port();
    }
  }
}
