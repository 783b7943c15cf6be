package io.mortar.protocol.rpc;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.xdr.XdrReader;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.ByteToMessageDecoder;
import io.netty.util.concurrent.Future;
import io.netty.util.concurrent.Promise;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.security.MessageDigest;
import java.security.SecureRandom;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;

/**
 * On one machine nobody listens in, but any user may have taken a stopped agent's port. So the
 * server first signs a challenge, and both addresses, which keeps an impostor from passing the
 * challenge on.
 */
final class LocalProof {
  /** An RPC record that started so would be oversized. */
  static final int CHALLENGE_BYTE = 'M';

  private static final int NONCE_BYTES = 16;
  private static final int TIMEOUT_SECONDS = 10;
  private static final SecureRandom RANDOM = new SecureRandom();

  private LocalProof() {}

  static ChannelHandler prover(String token) {
    return onFirst(
        1 + NONCE_BYTES,
        (channel, challenge) ->
            channel.writeAndFlush(
                Unpooled.wrappedBuffer(
                    proof(token, challenge, channel.localAddress(), channel.remoteAddress())
                        .array())));
  }

  static Future<?> demand(Channel channel, String token) {
    byte[] challenge = new byte[1 + NONCE_BYTES];
    RANDOM.nextBytes(challenge);
    challenge[0] = CHALLENGE_BYTE;
    Bytes expected =
        proof(token, Bytes.wrap(challenge), channel.remoteAddress(), channel.localAddress());
    Promise<Boolean> proved = channel.eventLoop().newPromise();
    Runnable fail = () -> proved.tryFailure(new IOException("no valid proof came"));
    channel
        .pipeline()
        .addFirst(
            onFirst(
                expected.length(),
                (_, answer) -> {
                  if (MessageDigest.isEqual(expected.array(), answer.array())) {
                    proved.trySuccess(true);
                  } else {
                    fail.run();
                  }
                }));
    Future<?> deadline = channel.eventLoop().schedule(fail, TIMEOUT_SECONDS, TimeUnit.SECONDS);
    proved.addListener(_ -> deadline.cancel(false));
    channel.closeFuture().addListener(_ -> fail.run());
    channel.writeAndFlush(Unpooled.wrappedBuffer(challenge));
    return proved;
  }

  private static Bytes proof(
      String token, Bytes challenge, SocketAddress server, SocketAddress client) {
    return ClusterTls.sign(token, "server " + text(server) + " client " + text(client), challenge);
  }

  private static String text(SocketAddress address) {
    var socket = (InetSocketAddress) address;
    return Bytes.wrap(socket.getAddress().getAddress()).hex() + ":" + socket.getPort();
  }

  /** Takes that many bytes, and leaves the pipeline. */
  private static ChannelHandler onFirst(int length, BiConsumer<Channel, Bytes> action) {
    return new ByteToMessageDecoder() {
      @Override
      protected void decode(ChannelHandlerContext context, ByteBuf in, List<Object> out) {
        if (in.readableBytes() >= length) {
          Bytes first = new XdrReader(in).raw(length);
          context.pipeline().remove(this);
          action.accept(context.channel(), first);
        }
      }
    };
  }
}
