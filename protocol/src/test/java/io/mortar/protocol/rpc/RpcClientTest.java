package io.mortar.protocol.rpc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.LeaseType;
import io.mortar.protocol.xdr.XdrReader;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufUtil;
import io.netty.channel.Channel;
import io.netty.channel.EventLoopGroup;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import javax.net.ssl.SSLContext;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The test plays the server, on a plain socket. */
class RpcClientTest {
  private final EventLoopGroup loops = Transport.loops("test", 1);
  private final BlockingQueue<Callback> callbacks = new LinkedBlockingQueue<>();
  private RpcClient client;
  private Socket server;
  private int port;

  @BeforeEach
  void connect() throws IOException {
    try (var listener = new ServerSocket(0, 1, InetAddress.ofLiteral("127.0.0.1"))) {
      port = listener.getLocalPort();
      client = RpcClient.connect(loops, "127.0.0.1", port, callbacks::add).join();
      server = listener.accept();
    }
  }

  @AfterEach
  void close() throws IOException {
    server.close();
    loops.shutdownGracefully(0, 0, TimeUnit.SECONDS);
  }

  @Test
  void failsToConnectOnALoopThatHasEnded() {
    loops.shutdownGracefully(0, 0, TimeUnit.SECONDS).syncUninterruptibly();

    assertThat(RpcClient.connect(loops, "127.0.0.1", port, _ -> {})).isCompletedExceptionally();
  }

  @Test
  void failsToStartTlsOnAClosedConnection() throws Exception {
    CompletableFuture<String> unanswered = call();
    server.close();
    unanswered.handle((_, _) -> true).join();

    assertThat(client.startTls(SSLContext.getDefault()))
        .failsWithin(Duration.ofSeconds(30))
        .withThrowableThat()
        .withCauseInstanceOf(IOException.class);
  }

  @Test
  void matchesRepliesThatComeOutOfOrder() throws IOException {
    CompletableFuture<String> first = call();
    CompletableFuture<String> second = call();
    RpcCall one = receive();
    RpcCall two = receive();
    assertThat(one).isEqualTo(new RpcCall(one.xid(), Program.FOPS, 7, Credential.REBALANCE));

    send(RpcRecords.reply(ByteBufAllocator.DEFAULT, two.xid(), out -> out.utf8("two")));
    assertThat(second.join()).isEqualTo("two");
    assertThat(first).isNotDone();
    send(RpcRecords.reply(ByteBufAllocator.DEFAULT, one.xid(), out -> out.utf8("one")));
    assertThat(first.join()).isEqualTo("one");
  }

  @Test
  void deliversCallbacks() throws Exception {
    var recall = new Callback.Recall(Gfid.ROOT, LeaseType.SHARED, Gfid.NONE, Dict.EMPTY);
    send(RpcRecords.callback(ByteBufAllocator.DEFAULT, recall));
    assertThat(callbacks.take()).isEqualTo(recall);
  }

  @Test
  void aRefusalFailsOnlyThatCall() throws IOException {
    CompletableFuture<String> refused = call();
    send(
        RpcRecords.refusal(
            ByteBufAllocator.DEFAULT, receive().xid(), RpcRecords.PROCEDURE_UNAVAILABLE));
    assertThatThrownBy(refused::join).hasMessageContaining("does not offer");
    assertThat(client.isOpen()).isTrue();
  }

  @Test
  void aMalformedReplyEndsTheConnection() throws IOException {
    CompletableFuture<String> open = call();
    send(RpcRecords.reply(ByteBufAllocator.DEFAULT, receive().xid(), out -> out.int32(1000)));
    assertThatThrownBy(open::join).hasCauseInstanceOf(IOException.class);
    assertThat(client.whenClosed()).isDone();
  }

  @Test
  void aLostConnectionFailsOpenAndLaterCalls() throws IOException {
    CompletableFuture<String> open = call();
    server.close();
    assertThatThrownBy(open::join).hasCauseInstanceOf(IOException.class);
    assertThatThrownBy(call()::join).hasCauseInstanceOf(IOException.class);
  }

  @Test
  void aClosedPortIsNamed() {
    assertThatThrownBy(RpcClient.connect(loops, "127.0.0.1", port, callbacks::add)::join)
        .hasMessageContaining("cannot connect to 127.0.0.1:" + port);
  }

  @Test
  void aSlowNameServerDoesNotStopTheLoop() throws IOException {
    var found = new CompletableFuture<InetSocketAddress>();
    CompletableFuture<RpcClient> connecting =
        CompletableFuture.supplyAsync(
                () -> RpcClient.connect(loops, "far", 1, callbacks::add, (_, _) -> found.join()),
                loops)
            .join();

    CompletableFuture<String> meanwhile = call();
    send(RpcRecords.reply(ByteBufAllocator.DEFAULT, receive().xid(), out -> out.utf8("served")));
    assertThat(meanwhile.join()).isEqualTo("served");

    found.complete(InetSocketAddress.createUnresolved("far", 1));
    assertThatThrownBy(connecting::join).hasMessageContaining("cannot connect to far:1");
  }

  @Test
  void aConnectionThatEndedBeforeItWasTakenOverCountsAsClosed() throws IOException {
    try (var listener = new ServerSocket(0, 1, InetAddress.ofLiteral("127.0.0.1"))) {
      Channel channel =
          Transport.client(loops)
              .handler(new RecordDecoder())
              .connect(listener.getLocalSocketAddress())
              .syncUninterruptibly()
              .channel();
      channel.close().syncUninterruptibly();

      assertThat(new RpcClient(channel, "peer", callbacks::add).whenClosed()).isDone();
    }
  }

  private CompletableFuture<String> call() {
    return client.call(Program.FOPS, 7, Credential.REBALANCE, _ -> {}, XdrReader::utf8);
  }

  private RpcCall receive() throws IOException {
    var in = new DataInputStream(server.getInputStream());
    return RpcCall.read(new XdrReader(Bytes.wrap(in.readNBytes(in.readInt() & Integer.MAX_VALUE))));
  }

  private void send(ByteBuf record) throws IOException {
    server.getOutputStream().write(ByteBufUtil.getBytes(record));
    record.release();
  }
}
