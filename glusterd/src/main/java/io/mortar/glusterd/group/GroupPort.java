package io.mortar.glusterd.group;

import io.mortar.glusterd.refusal.Causes;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.group.GroupAddress;
import io.mortar.protocol.group.GroupClient;
import io.mortar.protocol.group.GroupProcedure;
import io.mortar.protocol.rpc.ClusterTls;
import io.mortar.protocol.rpc.Program;
import io.mortar.protocol.rpc.RecordDecoder;
import io.mortar.protocol.rpc.RpcCall;
import io.mortar.protocol.rpc.RpcRecords;
import io.mortar.protocol.rpc.Transport;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.group.ChannelGroup;
import io.netty.channel.group.DefaultChannelGroup;
import io.netty.util.ReferenceCountUtil;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.security.MessageDigest;
import java.time.Duration;
import java.util.Objects;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Takes calls from those who have the cluster token, each on a thread of its own. */
final class GroupPort implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(GroupPort.class);
  private static final Duration SILENCE_MAX = Duration.ofSeconds(42);

  /** The exception's message goes to the caller. */
  interface Service {
    Bytes answer(GroupProcedure procedure, Bytes content) throws IOException;
  }

  private final ChannelGroup channels;
  private final GroupAddress address;
  private final String token;
  private final Service service;

  /** Port 0 is any that is free. */
  GroupPort(EventLoopGroup loops, GroupAddress wanted, String token, Service service)
      throws IOException {
    this.token = token;
    this.service = service;
    channels = new DefaultChannelGroup(loops.next(), true);
    ChannelFuture bound =
        Transport.server(loops)
            .childHandler(
                new ChannelInitializer<>() {
                  @Override
                  protected void initChannel(Channel channel) {
                    accept(channel);
                  }
                })
            .bind(wanted.host(), wanted.port())
            .awaitUninterruptibly();
    if (!bound.isSuccess()) {
      throw new IOException(
          "Cannot listen on "
              + wanted
              + " for the group: "
              + Causes.rootMessage(bound.cause())
              + ". Free that port, or choose another with --group-port.");
    }
    channels.add(bound.channel());
    address =
        new GroupAddress(
            wanted.host(), ((InetSocketAddress) bound.channel().localAddress()).getPort());
  }

  GroupAddress address() {
    return address;
  }

  private void accept(Channel channel) {
    channels.add(channel);
    Transport.endAfterSilence(channel, SILENCE_MAX);
    ClusterTls.OtherTls none =
        () -> {
          throw new IOException("the group port takes only the cluster's TLS");
        };
    channel
        .pipeline()
        .addLast(ClusterTls.offer(token, none), new Doorman(), new RecordDecoder(), new Receiver());
  }

  private void serve(Channel channel, int xid, GroupProcedure procedure, Bytes content) {
    Consumer<XdrWriter> reply;
    try {
      Bytes answer = service.answer(procedure, content);
      if (answer.length() > GroupClient.CONTENT_BYTES_MAX) {
        throw new IOException("The answer is too large to pass between daemons.");
      }
      reply = out -> out.bool(true).opaque(answer);
    } catch (IOException | RuntimeException e) {
      LOG.debug("Declined {}", procedure, e);
      reply = out -> out.bool(false).utf8(Objects.requireNonNullElse(e.getMessage(), e.toString()));
    }
    channel.writeAndFlush(RpcRecords.reply(channel.alloc(), xid, reply));
  }

  @Override
  public void close() {
    channels.close().awaitUninterruptibly();
  }

  /** Buffers nothing for a stranger on the network. */
  private static final class Doorman extends ChannelInboundHandlerAdapter {
    @Override
    public void channelRead(ChannelHandlerContext context, Object bytes) {
      if (ClusterTls.isPrivate(context.channel())) {
        context.fireChannelRead(bytes);
      } else {
        ReferenceCountUtil.release(bytes);
        context.close();
      }
    }
  }

  private final class Receiver extends SimpleChannelInboundHandler<ByteBuf> {
    @Override
    protected void channelRead0(ChannelHandlerContext context, ByteBuf record) throws IOException {
      var in = new XdrReader(record);
      RpcCall call = RpcCall.read(in);
      if (call.program() != Program.GROUP
          || !MessageDigest.isEqual(Bytes.utf8(token).array(), in.opaque().array())) {
        throw new IOException("a call lacks the cluster token");
      }
      Bytes content = in.opaque();
      GroupProcedure.of(call.procedure())
          .ifPresentOrElse(
              procedure ->
                  Thread.startVirtualThread(
                      () -> serve(context.channel(), call.xid(), procedure, content)),
              () ->
                  context.writeAndFlush(
                      RpcRecords.refusal(
                          context.alloc(), call.xid(), RpcRecords.PROCEDURE_UNAVAILABLE)));
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
      LOG.debug("Closing the connection from {}", context.channel().remoteAddress(), cause);
      context.close();
    }
  }
}
