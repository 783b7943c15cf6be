package io.mortar.agent.rpc;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.rpc.ClusterTls;
import io.mortar.protocol.rpc.InPlaceReads;
import io.mortar.protocol.rpc.RecordDecoder;
import io.mortar.protocol.rpc.Transport;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoop;
import io.netty.channel.WriteBufferWaterMark;
import io.netty.channel.group.ChannelGroup;
import io.netty.channel.group.DefaultChannelGroup;
import io.netty.handler.flow.FlowControlHandler;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;

/** A listening socket and the connections that it accepted, all on one thread. */
public final class Listener implements AutoCloseable {
  private static final WriteBufferWaterMark UNSENT_BYTES =
      new WriteBufferWaterMark(1 << 20, 4 << 20);

  /** Shared by the process's listeners. Java allows as much for buffers as for the heap. */
  private static final UnfinishedRecords UNFINISHED =
      new UnfinishedRecords(Runtime.getRuntime().maxMemory() / 4);

  private final ChannelGroup connections;
  private final Channel socket;

  /** Waits for the bind, so it must not be called on {@code loop}. */
  public Listener(
      EventLoop loop,
      String host,
      int port,
      String token,
      ClusterTls.OtherTls clientTls,
      Function<Channel, RpcServerHandler> handlers)
      throws IOException {
    var accepted = new DefaultChannelGroup(loop, true);
    ChannelFuture bound =
        Transport.server(loop)
            .childOption(ChannelOption.WRITE_BUFFER_WATER_MARK, UNSENT_BYTES)
            .childHandler(
                new ChannelInitializer<>() {
                  @Override
                  protected void initChannel(Channel channel) {
                    accepted.add(channel);
                    var decoder = new RecordDecoder();
                    channel
                        .config()
                        .setRecvByteBufAllocator(new InPlaceReads(channel.pipeline(), decoder));
                    channel
                        .pipeline()
                        .addLast(
                            ClusterTls.offer(token, clientTls),
                            decoder,
                            UNFINISHED.watch(decoder),
                            // One read can bring thousands of calls, which a pause must hold too.
                            // Those of a
                            // peer that hangs up meanwhile are dropped unserved.
                            new FlowControlHandler(),
                            handlers.apply(channel));
                  }
                })
            .bind(host, port)
            .awaitUninterruptibly();
    if (!bound.isSuccess()) {
      throw new IOException(explain(host, port, bound.cause()));
    }
    connections = accepted;
    socket = bound.channel();
  }

  public int port() {
    return ((InetSocketAddress) socket.localAddress()).getPort();
  }

  /** The handlers of that type on the open connections. */
  public <H extends RpcServerHandler> List<H> handlers(Class<H> type) {
    return connections.stream()
        .map(channel -> channel.pipeline().get(type))
        .filter(Objects::nonNull)
        .toList();
  }

  /** Starts closing. On the listener's own thread nothing is read or written afterwards. */
  public void abort() {
    socket.close();
    connections.forEach(Transport::cut);
  }

  @Override
  public void close() {
    socket.close().awaitUninterruptibly();
    connections.close().awaitUninterruptibly();
  }

  private static String explain(String host, int port, Throwable cause) {
    String reason = String.valueOf(cause.getMessage());
    if (reason.contains("in use")) {
      return "Port "
          + port
          + " on "
          + host
          + " is taken. Stop the program that listens there (`ss -ltnp` names it).";
    }
    return "Cannot listen on "
        + Bytes.utf8(host)
        + " port "
        + port
        + " ("
        + reason
        + "). Give an address of this machine.";
  }
}
