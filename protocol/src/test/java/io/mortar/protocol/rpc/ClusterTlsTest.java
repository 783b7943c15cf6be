package io.mortar.protocol.rpc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.handler.ssl.SslHandler;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.charset.StandardCharsets;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ClusterTlsTest {
  private final EventLoopGroup loops = Transport.loops("test", 1);
  private final CompletableFuture<String> received = new CompletableFuture<>();

  @AfterEach
  void stop() {
    loops.shutdownGracefully(0, 1, TimeUnit.SECONDS);
  }

  private Channel serve() {
    return Transport.server(loops)
        .childHandler(
            new ChannelInitializer<>() {
              @Override
              protected void initChannel(Channel channel) {
                channel
                    .pipeline()
                    .addLast(
                        ClusterTls.offer(
                            "right",
                            () -> {
                              throw new IOException("no other TLS");
                            }),
                        new SimpleChannelInboundHandler<ByteBuf>() {
                          @Override
                          protected void channelRead0(ChannelHandlerContext context, ByteBuf data) {
                            received.complete(
                                (context.pipeline().get(SslHandler.class) == null
                                        ? "plain "
                                        : "tls ")
                                    + data.toString(StandardCharsets.UTF_8));
                          }

                          @Override
                          public void exceptionCaught(
                              ChannelHandlerContext context, Throwable cause) {
                            received.completeExceptionally(cause);
                          }
                        });
              }
            })
        .bind(InetAddress.getLoopbackAddress(), 0)
        .syncUninterruptibly()
        .channel();
  }

  private void connect(ChannelHandler first) {
    Channel client =
        Transport.client(loops)
            .handler(first)
            .connect(serve().localAddress())
            .syncUninterruptibly()
            .channel();
    client.writeAndFlush(Unpooled.copiedBuffer("hello", StandardCharsets.UTF_8));
  }

  @Test
  void sameTokenGivesAnEncryptedConnection() {
    connect(ClusterTls.handler("right", true));
    assertThat(received.join()).isEqualTo("tls hello");
  }

  @Test
  void anotherTokenFailsBeforeAnythingIsSent() {
    SslHandler tls = ClusterTls.handler("wrong", true);
    connect(tls);
    assertThat(tls.handshakeFuture().awaitUninterruptibly().cause())
        .hasStackTraceContaining("another cluster token");
    assertThatThrownBy(received::join).hasStackTraceContaining("SSL");
  }

  @ParameterizedTest
  @CsvSource({"right, true", "wrong, false"})
  void localServerMustProveThatItHasTheToken(String token, boolean accepted) {
    Channel client =
        Transport.client(loops)
            .handler(new RecordDecoder())
            .connect(serve().localAddress())
            .syncUninterruptibly()
            .channel();
    assertThat(ClusterTls.secure(client, token).awaitUninterruptibly().isSuccess())
        .isEqualTo(accepted);
  }

  @Test
  void stockClientsStayPlain() {
    connect(new RecordDecoder());
    assertThat(received.join()).isEqualTo("plain hello");
  }
}
