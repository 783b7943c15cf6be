package io.mortar.agent.volfile;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.agent.DesiredState;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.DictCodec;
import io.mortar.protocol.handshake.Handshake;
import io.mortar.protocol.rpc.Credential;
import io.mortar.protocol.rpc.Program;
import io.mortar.protocol.rpc.RpcRecords;
import io.mortar.protocol.xdr.XdrReader;
import io.netty.buffer.ByteBuf;
import io.netty.channel.embedded.EmbeddedChannel;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class VolfileHandlerTest {
  private static final int REPLY_HEADER_BYTES = 28;

  private final Volfiles volfiles = new Volfiles();

  private record Spec(String text, Dict xdata) {}

  @BeforeEach
  void start() {
    publish(true);
  }

  @ParameterizedTest
  @ValueSource(strings = {"media", "/media", "media.tcp", "/media.tcp"})
  void knowsAVolumeByEachNameThatMountGivesIt(String key) {
    assertThat(fetch(connect(Handshake.VOLFILE_PORT), key).text()).isEqualTo("graph");
  }

  @Test
  void namesEachNodeOfTheVolumeAsAnotherServer() {
    Spec spec = fetch(connect(Handshake.VOLFILE_PORT), "media");

    assertThat(spec.xdata().text("cluster.brick-vol-servers")).isEqualTo("one:24007 two:24007");
  }

  @Test
  void namesNoOtherServerOnAPortOfItsOwn() {
    assertThat(fetch(connect(4000), "media").xdata()).isEqualTo(Dict.EMPTY);
  }

  @Test
  void namesNoOtherServerOnLoopback() {
    assertThat(fetch(connect("127.1.1.1", Handshake.VOLFILE_PORT), "media").xdata())
        .isEqualTo(Dict.EMPTY);
  }

  @Test
  void sendsClientsOnOnceItNoLongerKnowsTheirVolume() {
    EmbeddedChannel channel = connect(Handshake.VOLFILE_PORT);
    fetch(channel, "media");

    publish(false);
    assertThat(channel.isOpen()).isTrue();

    volfiles.publish(DesiredState.EMPTY);
    assertThat(channel.isOpen()).isFalse();
  }

  private void publish(boolean started) {
    UUID id = new UUID(1, 1);
    List<DesiredState.Brick> bricks =
        Stream.of("one", "two", "one")
            .map(
                host -> new DesiredState.Brick("s", "s", id, host, "/b", 1, "", null, false, false))
            .toList();
    var pace = new DesiredState.Pace(false, 0);
    var volume =
        new DesiredState.Volume("media", id, started, "graph", bricks, List.of(), List.of(), pace);
    volfiles.publish(new DesiredState(1, List.of(volume)));
  }

  private EmbeddedChannel connect(int port) {
    return connect("192.0.2.1", port);
  }

  private EmbeddedChannel connect(String address, int port) {
    var channel =
        new EmbeddedChannel() {
          @Override
          protected SocketAddress localAddress0() {
            return new InetSocketAddress(InetAddress.ofLiteral(address), port);
          }
        };
    channel
        .pipeline()
        .addLast(new VolfileHandler(channel, volfiles, _ -> new CompletableFuture<>()));
    return channel;
  }

  private static Spec fetch(EmbeddedChannel channel, String key) {
    ByteBuf call =
        RpcRecords.call(
            channel.alloc(),
            1,
            Program.HANDSHAKE,
            Handshake.GETSPEC,
            Credential.ROOT,
            out -> out.int32(0).utf8(key).opaque(Bytes.EMPTY));
    channel.writeInbound(call.skipBytes(Integer.BYTES));
    ByteBuf reply = channel.readOutbound();
    var in = new XdrReader(reply.skipBytes(REPLY_HEADER_BYTES + 2 * Integer.BYTES));
    var spec = new Spec(in.utf8(), DictCodec.decodeOld(in.opaque()));
    reply.release();
    return spec;
  }
}
