package io.mortar.protocol.rpc;

import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.handler.ssl.SslHandler;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.Map;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.Function;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One connection on which calls overlap. Any thread may call; results and callbacks arrive on the
 * connection's event loop. When it ends, every open call fails with an {@link IOException}.
 */
public final class RpcClient implements AutoCloseable {
  private static final int CONNECT_TIMEOUT_MILLIS = 5000;
  private static final Duration SILENCE_MAX = Duration.ofSeconds(42);

  private record Pending<R>(Function<XdrReader, R> results, CompletableFuture<R> future) {
    void complete(XdrReader in) {
      future.complete(results.apply(in));
    }
  }

  private final Map<Integer, Pending<?>> pending = new ConcurrentHashMap<>();
  private final AtomicInteger xids = new AtomicInteger();
  private final CompletableFuture<Void> closed = new CompletableFuture<>();
  private final Channel channel;
  private final String peer;

  /** Takes over a connected channel whose pipeline ends in a {@link RecordDecoder}. */
  public RpcClient(Channel channel, String peer, Consumer<Callback> callbacks) {
    this.channel = channel;
    this.peer = peer;
    Transport.endAfterSilence(channel, SILENCE_MAX);
    channel.pipeline().addLast(new Receiver(callbacks));
    if (!channel.isOpen()) {
      // It may have ended before there was a receiver to hear of it.
      closed.complete(null);
    }
  }

  public static CompletableFuture<RpcClient> connect(
      EventLoopGroup loops, String host, int port, Consumer<Callback> callbacks) {
    return connect(loops, host, port, callbacks, InetSocketAddress::new);
  }

  /** Netty would look a name up on the event loop, and a slow name server would stop a brick. */
  static CompletableFuture<RpcClient> connect(
      EventLoopGroup loops,
      String host,
      int port,
      Consumer<Callback> callbacks,
      BiFunction<String, Integer, InetSocketAddress> resolver) {
    String peer = host + ":" + port;
    if (NetUtil.isValidIpV4Address(host) || NetUtil.isValidIpV6Address(host)) {
      return connect(loops, resolver.apply(host, port), peer, callbacks);
    }
    return CompletableFuture.supplyAsync(
            () -> resolver.apply(host, port), Thread::startVirtualThread)
        .thenComposeAsync(address -> connect(loops, address, peer, callbacks), loops);
  }

  private static CompletableFuture<RpcClient> connect(
      EventLoopGroup loops, InetSocketAddress address, String peer, Consumer<Callback> callbacks) {
    if (address.isUnresolved()) {
      var cause = new UnknownHostException(address.getHostString());
      return CompletableFuture.failedFuture(new IOException("cannot connect to " + peer, cause));
    }
    var connected = new CompletableFuture<RpcClient>();
    ChannelFuture attempt =
        Transport.client(loops)
            .option(ChannelOption.CONNECT_TIMEOUT_MILLIS, CONNECT_TIMEOUT_MILLIS)
            .handler(new RecordDecoder())
            .connect(address);
    if (attempt.cause() != null) {
      // A loop that has ended tells no listener.
      return CompletableFuture.failedFuture(
          new IOException("cannot connect to " + peer, attempt.cause()));
    }
    attempt.addListener(
        _ -> {
          if (attempt.isSuccess()) {
            connected.complete(new RpcClient(attempt.channel(), peer, callbacks));
          } else {
            connected.completeExceptionally(
                new IOException("cannot connect to " + peer, attempt.cause()));
          }
        });
    return connected;
  }

  /**
   * As {@link #connect}, for a connection that will carry the cluster token: see {@link
   * ClusterTls}.
   */
  public static CompletableFuture<RpcClient> connectPrivately(
      EventLoopGroup loops, String host, int port, String token, Consumer<Callback> callbacks) {
    return connect(loops, host, port, callbacks)
        .thenCompose(
            rpc ->
                rpc.after(
                    ClusterTls.secure(rpc.channel, token),
                    "did not prove that it has the cluster token"));
  }

  /** For replies to reads whose size somebody else chose. */
  public void takeLargeRecords() {
    RecordDecoder.takeLargeRecords(channel);
  }

  /** Turns a connection that has carried nothing yet into TLS, or closes it. */
  public CompletableFuture<RpcClient> startTls(SSLContext context) {
    SSLEngine engine = context.createSSLEngine();
    engine.setUseClientMode(true);
    var tls = new SslHandler(engine);
    channel.pipeline().addFirst(tls);
    return after(
        tls.handshakeFuture(), "does not use TLS, or has a certificate that is not trusted");
  }

  private CompletableFuture<RpcClient> after(
      io.netty.util.concurrent.Future<?> handshake, String otherwise) {
    var secured = new CompletableFuture<RpcClient>();
    handshake.addListener(
        _ -> {
          if (handshake.isSuccess()) {
            secured.complete(this);
          } else {
            close();
            secured.completeExceptionally(
                new IOException(peer + " " + otherwise, handshake.cause()));
          }
        });
    // TLS that is added to a closed connection starts neither its handshake nor its timeout.
    channel
        .closeFuture()
        .addListener(
            _ ->
                channel
                    .eventLoop()
                    .execute(
                        () ->
                            secured.completeExceptionally(
                                new IOException(peer + " " + otherwise))));
    return secured;
  }

  /** Calls made by one thread are sent in their order. */
  public <R> CompletableFuture<R> call(
      Program program,
      int procedure,
      Credential credential,
      Consumer<XdrWriter> arguments,
      Function<XdrReader, R> results) {
    int xid = xids.incrementAndGet();
    ByteBuf record =
        RpcRecords.call(channel.alloc(), xid, program, procedure, credential, arguments);
    var future = new CompletableFuture<R>();
    pending.put(xid, new Pending<>(results, future));
    channel
        .writeAndFlush(record)
        .addListener(
            written -> {
              if (!written.isSuccess()) {
                fail(xid);
                channel.close();
              }
            });
    if (!channel.isOpen()) {
      fail(xid);
    }
    return future;
  }

  public boolean isOpen() {
    return channel.isActive();
  }

  /** Completes when the connection has ended, for whatever reason. */
  public CompletableFuture<Void> whenClosed() {
    return closed;
  }

  @Override
  public void close() {
    channel.close();
  }

  private void fail(int xid) {
    Pending<?> call = pending.remove(xid);
    if (call != null) {
      call.future().completeExceptionally(new IOException("the connection to " + peer + " ended"));
    }
  }

  private final class Receiver extends SimpleChannelInboundHandler<ByteBuf> {
    private static final Logger LOG = LoggerFactory.getLogger(RpcClient.class);

    private final Consumer<Callback> callbacks;

    Receiver(Consumer<Callback> callbacks) {
      this.callbacks = callbacks;
    }

    @Override
    protected void channelRead0(ChannelHandlerContext context, ByteBuf record) {
      var in = new XdrReader(record);
      int xid = in.int32();
      if (in.int32() == RpcRecords.CALL) {
        Callback.read(RpcCall.read(xid, in).procedure(), in).ifPresent(callbacks);
        return;
      }
      Pending<?> call = pending.get(xid);
      if (call == null) {
        return;
      }
      if (succeeded(in)) {
        call.complete(in);
      } else {
        call.future()
            .completeExceptionally(new IOException(peer + " does not offer that RPC procedure"));
      }
      pending.remove(xid);
    }

    private static boolean succeeded(XdrReader in) {
      if (in.int32() != RpcRecords.ACCEPTED) {
        return false;
      }
      RpcRecords.skipVerifier(in);
      return in.int32() == RpcRecords.SUCCESS;
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
      closed.complete(null);
      new TreeSet<>(pending.keySet()).forEach(RpcClient.this::fail);
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
      LOG.debug("Closing the connection to {}", peer, cause);
      context.close();
    }
  }
}
