package io.mortar.agent.rpc;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.handshake.Handshake;
import io.mortar.protocol.rpc.Program;
import io.mortar.protocol.rpc.RpcCall;
import io.mortar.protocol.rpc.RpcRecords;
import io.mortar.protocol.rpc.Transport;
import io.mortar.protocol.xdr.XdrException;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.handler.codec.TooLongFrameException;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One accepted connection: answers dump and ping, and ends on a record that makes no sense. */
public abstract class RpcServerHandler extends SimpleChannelInboundHandler<ByteBuf> {
  private static final Logger LOG = LoggerFactory.getLogger(RpcServerHandler.class);

  /** Anybody may send these, and their text is copied, quoted and logged. */
  private static final int GREETING_BYTES_MAX = 64 << 10;

  protected final Channel channel;
  private final List<Program> offered;
  private final Pacer pacer;
  private long bytesWritten;

  /**
   * @param offered the programs that dump lists
   */
  protected RpcServerHandler(Channel channel, List<Program> offered) {
    this.channel = channel;
    this.offered = offered;
    pacer = new Pacer(channel, this::hasRoom, () -> send(new Callback.SignOfLife()));
  }

  /** False if there is no such procedure. The arguments must be read before it returns. */
  protected abstract boolean serve(RpcCall call, Program program, XdrReader in);

  @Override
  protected void channelRead0(ChannelHandlerContext context, ByteBuf record) {
    if (!channel.isOpen()) {
      return;
    }
    var in = new XdrReader(record);
    RpcCall call = RpcCall.read(in);
    Program program = call.program();
    if (in.remaining() > GREETING_BYTES_MAX
        && (program == Program.HANDSHAKE || program == Program.PORTMAP)) {
      throw new XdrException("a handshake is over " + GREETING_BYTES_MAX + " bytes");
    }
    if (program == null) {
      send(RpcRecords.refusal(channel.alloc(), call.xid(), RpcRecords.PROGRAM_UNAVAILABLE));
    } else if (program == Program.DUMP && call.procedure() == Handshake.DUMP) {
      long id = in.int64();
      reply(
          call,
          out ->
              out.int64(id)
                  .int32(0)
                  .int32(0)
                  .chain(
                      offered,
                      (each, _) ->
                          out.utf8(each.title()).int64(each.number()).int64(each.version())));
    } else if ((program == Program.DUMP && call.procedure() == Handshake.DUMP_PING)
        || (program == Program.HANDSHAKE && call.procedure() == Handshake.PING)) {
      reply(call, out -> out.int32(0).int32(0).opaque(Bytes.EMPTY));
    } else if (!serve(call, program, in)) {
      send(RpcRecords.refusal(channel.alloc(), call.xid(), RpcRecords.PROCEDURE_UNAVAILABLE));
    }
  }

  public final void reply(RpcCall call, Consumer<XdrWriter> results) {
    if (channel.isOpen()) {
      try {
        send(RpcRecords.reply(channel.alloc(), call.xid(), results));
      } catch (RuntimeException | OutOfMemoryError e) {
        cannotSend(e);
      }
    }
  }

  /** Sends {@code rest} as the end of the reply, without a copy, and releases it. */
  protected final void reply(RpcCall call, Consumer<XdrWriter> results, ByteBuf rest) {
    if (!channel.isOpen()) {
      rest.release();
      return;
    }
    ByteBuf head;
    try {
      head = RpcRecords.reply(channel.alloc(), call.xid(), results);
    } catch (RuntimeException | OutOfMemoryError e) {
      rest.release();
      cannotSend(e);
      return;
    }
    bytesWritten += head.readableBytes();
    channel.write(RpcRecords.extend(head, rest.readableBytes()), channel.voidPromise());
    send(rest);
  }

  public final void send(Callback callback) {
    try {
      send(RpcRecords.callback(channel.alloc(), callback));
    } catch (RuntimeException | OutOfMemoryError e) {
      cannotSend(e);
    }
  }

  public final long bytesWritten() {
    return bytesWritten;
  }

  /** As {@code ip:port}. */
  public final String peerAddress() {
    return channel.remoteAddress() instanceof InetSocketAddress address
        ? address.getHostString() + ":" + address.getPort()
        : "unknown";
  }

  /** Whether to take more requests; a peer that does not read its replies gets no further. */
  protected boolean hasRoom() {
    return channel.isWritable();
  }

  protected final void pace() {
    pacer.pace();
  }

  @Override
  public void channelWritabilityChanged(ChannelHandlerContext context) {
    pace();
  }

  @Override
  public final void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    if (cause.getCause() instanceof javax.net.ssl.SSLException) {
      LOG.info(
          "No TLS with {}: {}",
          peerAddress(),
          Bytes.utf8(String.valueOf(cause.getCause().getMessage())));
    } else if (cause instanceof XdrException || cause instanceof TooLongFrameException) {
      LOG.warn("Closing the connection from {}: {}", peerAddress(), cause.getMessage());
    } else if (!(cause instanceof IOException)) {
      LOG.error("Closing the connection from {}", peerAddress(), cause);
    }
    Transport.cut(channel);
  }

  /** As when buffers run out. A peer that stayed would wait for ever, or trust a stale cache. */
  private void cannotSend(Throwable cause) {
    channel.pipeline().fireExceptionCaught(cause);
  }

  private void send(ByteBuf record) {
    bytesWritten += record.readableBytes();
    channel.writeAndFlush(record, channel.voidPromise());
  }
}
