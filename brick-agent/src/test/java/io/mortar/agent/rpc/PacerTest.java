package io.mortar.agent.rpc;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.rpc.Credential;
import io.mortar.protocol.rpc.Program;
import io.mortar.protocol.rpc.RpcCall;
import io.mortar.protocol.rpc.RpcRecords;
import io.mortar.protocol.rpc.Transport;
import io.mortar.protocol.xdr.XdrReader;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufUtil;
import io.netty.channel.Channel;
import io.netty.channel.EventLoop;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.Socket;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** A server with room for three calls gets fifty in one packet. */
class PacerTest {
  private static final int ROOM = 3;
  private static final int CALLS = 50;

  private final EventLoop loop = Transport.loops("test", 1).next();

  private static final class Slow extends RpcServerHandler {
    final Deque<RpcCall> unanswered = new ArrayDeque<>();
    volatile int mostUnanswered;

    Slow(Channel channel) {
      super(channel, List.of());
    }

    @Override
    protected boolean serve(RpcCall call, Program program, XdrReader in) {
      unanswered.add(call);
      mostUnanswered = Math.max(mostUnanswered, unanswered.size());
      pace();
      return true;
    }

    @Override
    protected boolean hasRoom() {
      return unanswered.size() < ROOM;
    }

    void answerOne() {
      if (!unanswered.isEmpty()) {
        reply(unanswered.remove(), _ -> {});
        pace();
      }
    }
  }

  @AfterEach
  void stop() {
    loop.parent().shutdownGracefully(0, 0, TimeUnit.SECONDS);
  }

  @Test
  void callsThatWereReadWaitTheirTurnWhileThePeerHearsSignsOfLife() throws IOException {
    try (var listener =
            new Listener(
                loop, "127.0.0.1", 0, "token", new ClientTls(Map.of())::handler, Slow::new);
        var socket = new Socket("127.0.0.1", listener.port())) {
      socket.setSoTimeout(60_000);
      socket.getOutputStream().write(calls());
      var in = new DataInputStream(socket.getInputStream());

      assertThat(RpcCall.read(receive(in)).program()).isEqualTo(Program.CALLBACK);

      Slow server = listener.handlers(Slow.class).getFirst();
      loop.scheduleWithFixedDelay(server::answerOne, 0, 1, TimeUnit.MILLISECONDS);
      for (int expected = 1; expected <= CALLS; ) {
        int xid = receive(in).int32();
        if (xid != 0) {
          assertThat(xid).isEqualTo(expected++);
        }
      }
      assertThat(server.mostUnanswered).isEqualTo(ROOM);
    }
  }

  private static byte[] calls() {
    var all = new ByteArrayOutputStream();
    for (int xid = 1; xid <= CALLS; xid++) {
      ByteBuf call =
          RpcRecords.call(ByteBufAllocator.DEFAULT, xid, Program.FOPS, 1, Credential.ROOT, _ -> {});
      all.writeBytes(ByteBufUtil.getBytes(call));
      call.release();
    }
    return all.toByteArray();
  }

  private static XdrReader receive(DataInputStream in) throws IOException {
    return new XdrReader(Bytes.wrap(in.readNBytes(in.readInt() & Integer.MAX_VALUE)));
  }
}
