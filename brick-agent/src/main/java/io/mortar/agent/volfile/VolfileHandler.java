package io.mortar.agent.volfile;

import io.mortar.agent.rpc.RpcServerHandler;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.agent.ControlWire;
import io.mortar.protocol.agent.DesiredState;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.DictCodec;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.handshake.Handshake;
import io.mortar.protocol.rpc.ClusterTls;
import io.mortar.protocol.rpc.Program;
import io.mortar.protocol.rpc.RpcCall;
import io.mortar.protocol.rpc.Transport;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** One connection to the volfile port. */
public final class VolfileHandler extends RpcServerHandler {
  private static final List<Program> OFFERED =
      List.of(Program.HANDSHAKE, Program.PORTMAP, Program.DUMP);
  private static final int VOLUME_NAME_MAX = 256;

  /** {@code mount -o transport=tcp} adds the suffix. */
  private static final Pattern NAME_TRIMMINGS = Pattern.compile("^/|\\.tcp$");

  /** A FUSE client goes through these when it loses its volfile server. */
  private static final String OTHER_SERVERS = "cluster.brick-vol-servers";

  /** Answers the daemon. The request must be read before it returns. */
  @FunctionalInterface
  public interface ControlService {
    CompletableFuture<Consumer<XdrWriter>> serve(XdrReader request);
  }

  private final Volfiles volfiles;
  private final ControlService control;

  public VolfileHandler(Channel channel, Volfiles volfiles, ControlService control) {
    super(channel, OFFERED);
    this.volfiles = volfiles;
    this.control = control;
    Transport.endAfterSilence(channel, Duration.ofMinutes(2));
  }

  @Override
  protected boolean serve(RpcCall call, Program program, XdrReader in) {
    int procedure = call.procedure();
    if (program == Program.HANDSHAKE && procedure == Handshake.GETSPEC) {
      serveVolfile(call, in);
    } else if (program == Program.HANDSHAKE && procedure == Handshake.GET_VOLUME_INFO) {
      serveVolumeId(call, DictCodec.decodeOld(in.opaque()));
    } else if (program == Program.PORTMAP && procedure == Handshake.PORT_BY_BRICK) {
      int port = volfiles.brickAt(in.utf8()).map(DesiredState.Brick::port).orElse(0);
      reply(call, out -> out.int32(port == 0 ? -1 : 0).int32(0).int32(0).int32(port));
    } else if (program == Program.CONTROL
        && procedure == ControlWire.PROCEDURE
        && ClusterTls.isPrivate(channel)) {
      control.serve(in).thenAcceptAsync(answer -> reply(call, answer), channel.eventLoop());
    } else {
      return false;
    }
    return true;
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    volfiles.unfollow(this);
  }

  void disconnect() {
    channel.close();
  }

  void announceChange() {
    channel
        .eventLoop()
        .execute(
            () -> {
              if (channel.isOpen()) {
                send(new Callback.FetchSpec());
              }
            });
  }

  private void serveVolfile(RpcCall call, XdrReader in) {
    in.int32(); // flags
    String name = NAME_TRIMMINGS.matcher(in.utf8()).replaceAll("");
    // Follow first: a change between the two steps is then announced rather than missed.
    if (name.length() <= VOLUME_NAME_MAX) {
      volfiles.follow(this, name);
    }
    Optional<DesiredState.Volume> volume = volfiles.volume(name);
    Bytes text = volume.map(found -> Bytes.utf8(found.clientVolfile())).orElse(Bytes.EMPTY);
    Dict servers = volume.map(this::otherServers).orElse(Dict.EMPTY);
    reply(
        call,
        out ->
            out.int32(text.isEmpty() ? -1 : text.length())
                .int32(text.isEmpty() ? Errno.ENOENT : 0)
                .opaque(text)
                .opaque(DictCodec.encodeOld(servers)));
  }

  /**
   * The client keeps its port, and only the usual one is likely to be the other nodes' too. It also
   * keeps its source address, so from loopback it would reach none of them, and never come back.
   */
  private Dict otherServers(DesiredState.Volume volume) {
    if (!(channel.localAddress() instanceof InetSocketAddress own)
        || own.getPort() != Handshake.VOLFILE_PORT
        || own.getAddress().isLoopbackAddress()) {
      return Dict.EMPTY;
    }
    return Dict.EMPTY.with(
        OTHER_SERVERS,
        volume.bricks().stream()
            .map(brick -> brick.host() + ":" + Handshake.VOLFILE_PORT)
            .distinct()
            .collect(Collectors.joining(" ")));
  }

  private void serveVolumeId(RpcCall call, Dict request) {
    Dict answer =
        Optional.ofNullable(request.text("volname"))
            .flatMap(volfiles::volume)
            .map(volume -> Dict.EMPTY.with("volume_id", volume.id().toString()))
            .orElse(Dict.EMPTY);
    reply(
        call,
        out ->
            out.int32(answer.isEmpty() ? -1 : 0)
                .int32(answer.isEmpty() ? Errno.ENOENT : 0)
                .utf8(answer.isEmpty() ? "no such volume is started" : "")
                .opaque(DictCodec.encodeOld(answer)));
  }
}
