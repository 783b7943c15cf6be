package io.mortar.agent.server;

import io.mortar.agent.export.Subdirectory;
import io.mortar.agent.rpc.RpcServerHandler;
import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.LayerStack;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.PooledPayload;
import io.mortar.protocol.agent.ClientInfo;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.DictCodec;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Procedure;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.fop.ReplyCodec;
import io.mortar.protocol.fop.Request;
import io.mortar.protocol.fop.RequestReader;
import io.mortar.protocol.handshake.ClientUid;
import io.mortar.protocol.handshake.Handshake;
import io.mortar.protocol.rpc.Program;
import io.mortar.protocol.rpc.RecordDecoder;
import io.mortar.protocol.rpc.RpcCall;
import io.mortar.protocol.rpc.Transport;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** One connection to a brick: {@link Setvolume}, and then fops or what another brick has to say. */
public final class BrickHandler extends RpcServerHandler {
  /** No portmap: a client that saw it would ask for another port. */
  private static final List<Program> OFFERED =
      List.of(Program.FOPS, Program.HANDSHAKE, Program.DUMP);

  /** Memory that one connection's unanswered fops may take; above all that may wait for locks. */
  private static final long UNANSWERED_BYTES_MAX = 96 << 20;

  private static final int BYTES_PER_FOP = 512;

  /** With the other arguments. */
  private static final int WRITE_BYTES_MAX = RecordDecoder.DATA_BYTES_MAX + (64 << 10);

  /** What all connections to one brick share. */
  public record Services(
      BrickIdentity identity,
      BrickContext brick,
      LayerStack stack,
      Sessions sessions,
      Admission admission,
      Function<Session, PeerService> peers) {}

  private final Services services;
  private final Setvolume setvolume;
  private @Nullable Session session;
  private @Nullable PeerService peer;

  private Subdirectory view = Subdirectory.WHOLE_VOLUME;

  private long unansweredBytes;
  private long bytesRead;

  public BrickHandler(Channel channel, Services services) {
    super(channel, OFFERED);
    this.services = services;
    setvolume = new Setvolume(this, channel, services, this::start);
    applyKeepalive();
  }

  /** Follows the brick's new options, which may mean that the client has to go. */
  public void reconfigure() {
    applyKeepalive();
    setvolume.recheck();
  }

  public void dropIfDeposed() {
    if (setvolume.isDeposed()) {
      Transport.cut(channel);
    }
  }

  private void applyKeepalive() {
    Transport.endAfterSilence(channel, services.stack().layer(ServerLayer.class).keepalive());
  }

  @Override
  protected boolean serve(RpcCall call, Program program, XdrReader in) {
    bytesRead += in.remaining();
    return switch (program) {
      case FOPS -> serveFop(call, in);
      case HANDSHAKE -> serveHandshake(call, in);
      case PEER -> servePeer(call, in);
      default -> false;
    };
  }

  @Override
  protected boolean hasRoom() {
    return super.hasRoom() && unansweredBytes < UNANSWERED_BYTES_MAX;
  }

  @Override
  public void channelWritabilityChanged(ChannelHandlerContext context) {
    pace();
    Session attached = session;
    if (attached != null && attached.isWritable()) {
      services.stack().layers().forEach(layer -> layer.sessionWritable(attached));
      if (peer != null) {
        peer.writable();
      }
    }
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    if (peer != null) {
      peer.closed();
    }
    if (session != null) {
      services.sessions().end(session);
    }
  }

  private boolean serveHandshake(RpcCall call, XdrReader in) {
    if (call.procedure() != Handshake.SETVOLUME) {
      return false;
    }
    setvolume.serve(call, DictCodec.decodeOld(in.opaque()));
    return true;
  }

  private void start(ClientUid uid, Dict request, Subdirectory mounted) {
    view = mounted;
    session = new DirectSession(uid, request);
    RecordDecoder.takeLargeRecords(channel);
    services.sessions().connect(session);
  }

  private boolean serveFop(RpcCall call, XdrReader in) {
    Procedure procedure = Procedure.of(call.procedure());
    if (procedure == null) {
      return false;
    }
    int size = in.remaining();
    Request request;
    try {
      if (session == null || !session.isOpen()) {
        throw new FopException(Errno.ENOTCONN);
      }
      if (size
          > (procedure == Procedure.WRITE ? WRITE_BYTES_MAX : RecordDecoder.RECORD_BYTES_MAX)) {
        throw new FopException(Errno.EINVAL);
      }
      request = view.toBrick(RequestReader.read(procedure, in, XdrReader::restInPlace));
    } catch (FopException e) {
      reply(call, out -> ReplyCodec.write(procedure, Reply.error(e.errno()), out));
      return true;
    }
    long cost =
        BYTES_PER_FOP
            + size
            + (request.fop() instanceof Fop.Read read
                ? Math.clamp(read.size(), 0, RecordDecoder.DATA_BYTES_MAX)
                : 0L);
    unansweredBytes += cost;
    long arrivedNanos = System.nanoTime();
    services
        .stack()
        .handle(
            new Call(session, call.credential(), request.fop(), request.xdata(), null),
            answer -> {
              unansweredBytes -= cost;
              services
                  .brick()
                  .meter()
                  .answered(procedure, answer, System.nanoTime() - arrivedNanos);
              answer(call, procedure, request.fop(), view.toClient(request.fop(), answer));
              pace();
            });
    pace();
    return true;
  }

  private void answer(RpcCall call, Procedure procedure, Fop fop, Reply reply) {
    if (fop instanceof Fop.Write write && write.data() instanceof PooledPayload written) {
      written.take().release();
    }
    if (reply.body() instanceof Body.Data data && data.payload() instanceof PooledPayload read) {
      reply(call, out -> ReplyCodec.writeWithoutPayload(procedure, reply, out), read.take());
    } else {
      reply(call, out -> ReplyCodec.write(procedure, reply, out));
    }
  }

  private boolean servePeer(RpcCall call, XdrReader in) {
    if (session == null || !session.isTrusted()) {
      return false;
    }
    if (peer == null) {
      peer = services.peers().apply(session);
    }
    CompletableFuture<Consumer<XdrWriter>> answer =
        peer.serve(call.procedure(), in, call.credential());
    if (answer == null) {
      return false;
    }
    answer.whenComplete(
        (results, failure) -> {
          if (failure == null) {
            reply(call, results);
          } else {
            channel.pipeline().fireExceptionCaught(failure);
          }
        });
    return true;
  }

  private final class DirectSession extends Session {
    private final boolean trusted;
    private final boolean needsPins;
    private final boolean replays;
    private final List<String> replicas;
    private final int opVersion;
    private final String address = peerAddress();

    DirectSession(ClientUid uid, Dict request) {
      super(uid, services.brick().clients().of(uid));
      trusted = services.identity().isTrusted(request);
      needsPins = !request.has(Handshake.KEEPS_DESCRIPTORS);
      replays = request.has(Handshake.REPLAYS);
      String known = request.text(Handshake.REPLICAS);
      replicas = known == null ? List.of() : List.of(known.split(",", -1));
      opVersion = (int) request.number(Handshake.OP_VERSION, 0);
    }

    @Override
    public boolean needsPins() {
      return needsPins;
    }

    @Override
    public List<String> replicas() {
      return replicas;
    }

    @Override
    public boolean replays() {
      return replays;
    }

    @Override
    public boolean takesPooledPayloads() {
      return true;
    }

    @Override
    public boolean isTrusted() {
      return trusted;
    }

    @Override
    public boolean isWritable() {
      return isOpen() && channel.isWritable();
    }

    @Override
    public void send(Callback callback) {
      if (channel.isOpen()) {
        BrickHandler.this.send(view.toClient(callback));
      }
    }

    @Override
    public void disconnect() {
      Transport.cut(channel);
    }

    @Override
    public ClientInfo.Connection describe() {
      return new ClientInfo.Connection(address, false, bytesRead, bytesWritten(), opVersion);
    }
  }
}
