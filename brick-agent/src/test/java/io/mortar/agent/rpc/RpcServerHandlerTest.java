package io.mortar.agent.rpc;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.rpc.Credential;
import io.mortar.protocol.rpc.Program;
import io.mortar.protocol.rpc.RpcCall;
import io.mortar.protocol.xdr.XdrException;
import io.mortar.protocol.xdr.XdrReader;
import io.netty.buffer.AbstractByteBufAllocator;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import io.netty.channel.embedded.EmbeddedChannel;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A connection that cannot be served ends, so that its peer does not wait. */
class RpcServerHandlerTest {
  private static final RpcCall CALL = new RpcCall(1, Program.FOPS, 1, Credential.ROOT);

  private final EmbeddedChannel channel = new EmbeddedChannel();
  private final RpcServerHandler handler =
      new RpcServerHandler(channel, List.of()) {
        @Override
        protected boolean serve(RpcCall call, Program program, XdrReader in) {
          return false;
        }
      };

  @BeforeEach
  void runOutOfBuffers() {
    channel.pipeline().addLast(handler);
    channel.config().setAllocator(new Exhausted());
  }

  @Test
  void whenAReplyFindsNoBuffer() {
    handler.reply(CALL, _ -> {});

    assertThat(channel.isOpen()).isFalse();
  }

  @Test
  void whenTheHeadOfAReadFindsNoBuffer() {
    ByteBuf data = Unpooled.buffer();

    handler.reply(CALL, _ -> {}, data);

    assertThat(channel.isOpen()).isFalse();
    assertThat(data.refCnt()).isZero();
  }

  @Test
  void whenACallbackFindsNoBuffer() {
    handler.send(new Callback.FetchSpec());

    assertThat(channel.isOpen()).isFalse();
  }

  @Test
  void evenIfItsTlsWouldLinger() {
    channel
        .pipeline()
        .addFirst(
            new ChannelOutboundHandlerAdapter() {
              @Override
              public void close(ChannelHandlerContext context, ChannelPromise promise) {}
            });

    channel.pipeline().fireExceptionCaught(new XdrException("nonsense"));

    assertThat(channel.isOpen()).isFalse();
  }

  private static final class Exhausted extends AbstractByteBufAllocator {
    @Override
    protected ByteBuf newHeapBuffer(int capacity, int capacityMax) {
      throw new OutOfMemoryError("no buffers");
    }

    @Override
    protected ByteBuf newDirectBuffer(int capacity, int capacityMax) {
      throw new OutOfMemoryError("no buffers");
    }

    @Override
    public boolean isDirectBufferPooled() {
      return false;
    }
  }
}
