package io.mortar.agent.server;

import io.mortar.agent.export.Subdirectory;
import io.mortar.agent.rpc.ClientTls;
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
import io.mortar.protocol.handshake.AddressList;
import io.mortar.protocol.handshake.ClientUid;
import io.mortar.protocol.handshake.Handshake;
import io.mortar.protocol.rpc.ClusterTls;
import io.mortar.protocol.rpc.Program;
import io.mortar.protocol.rpc.RecordDecoder;
import io.mortar.protocol.rpc.RpcCall;
import io.mortar.protocol.rpc.Transport;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One connection to a brick: the handshake, then fops. */
public final class BrickHandler extends RpcServerHandler {
  private static final Logger LOG = LoggerFactory.getLogger(BrickHandler.class);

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
  private @Nullable Session session;
  private @Nullable PeerService peer;
  private ClientFilter.@Nullable Applicant applicant;
  private Subdirectory view = Subdirectory.WHOLE_VOLUME;
  private long daemonTerm = Long.MAX_VALUE;
  private long unansweredBytes;
  private long bytesRead;

  public BrickHandler(Channel channel, Services services) {
    super(channel, OFFERED);
    this.services = services;
    applyKeepalive();
  }

  /** Follows the brick's new options, which may mean that the client has to go. */
  public void reconfigure() {
    applyKeepalive();
    if (session != null && applicant != null) {
      services
          .admission()
          .check(applicant)
          .whenComplete(
              (_, refusal) -> {
                if (refusal != null) {
                  LOG.info(
                      "Brick {} drops {}: {}",
                      services.brick().name(),
                      peerAddress(),
                      cause(refusal).getMessage());
                  channel.close();
                }
              });
    }
  }

  public void dropIfDeposed() {
    if (services.admission().isDeposed(daemonTerm)) {
      channel.close();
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
      case HANDSHAKE ->
          call.procedure() == Handshake.SETVOLUME && attach(call, DictCodec.decodeOld(in.opaque()));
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

  private boolean attach(RpcCall call, Dict request) {
    try {
      ClientUid uid = services.identity().admit(request);
      if (session != null || applicant != null) {
        throw new FopException(Errno.EINVAL, "the connection is attached already");
      }
      if (!request.has(Handshake.TOKEN)) {
        admit(call, uid, request);
      } else if (ClusterTls.isPrivate(channel)) {
        daemonTerm = request.number(Handshake.TERM, Long.MAX_VALUE);
        if (services.admission().isDeposed(daemonTerm)) {
          throw new FopException(Errno.EACCES, "another daemon leads now");
        }
        accept(call, uid, request);
      } else {
        throw new FopException(
            Errno.EACCES, "the cluster token counts only over the cluster's TLS");
      }
    } catch (FopException refusal) {
      refuse(call, refusal);
    }
    return true;
  }

  private void admit(RpcCall call, ClientUid uid, Dict request) {
    applicant =
        new ClientFilter.Applicant(
            ((InetSocketAddress) channel.remoteAddress()).getAddress(),
            ClientTls.commonName(channel),
            AddressList.directory(
                Objects.requireNonNullElse(request.text(Handshake.SUBDIRECTORY), "/")));
    services
        .admission()
        .admit(applicant)
        .thenAccept(
            root -> {
              if (channel.isOpen()) {
                view = new Subdirectory(root);
                accept(call, uid, request);
              }
            })
        .whenComplete(
            (_, failure) -> {
              if (failure != null && cause(failure) instanceof FopException refusal) {
                applicant = null;
                view = Subdirectory.WHOLE_VOLUME;
                // ENOENT ends a stock client, though a replica that awaits its heal only lacks the
                // directory so far.
                boolean passing = refusal.errno() == Errno.ENOENT && uid.reconnects() > 0;
                refuse(
                    call,
                    passing
                        ? new FopException(Errno.EAGAIN, String.valueOf(refusal.getMessage()))
                        : refusal);
              } else if (failure != null) {
                channel.pipeline().fireExceptionCaught(failure);
              }
            });
  }

  private void accept(RpcCall call, ClientUid uid, Dict request) {
    if (services.sessions().isFenced(uid.context())) {
      throw new FopException(
          Errno.EACCES, "an administrator evicted this client; mount the volume again");
    }
    Dict answer =
        Dict.EMPTY
            .with(Handshake.ERROR, "Success")
            .with(Handshake.CLIENT_UID, uid.toString())
            .with(Handshake.VOLUME_ID, services.identity().volumeId().toString())
            .with(Handshake.REPLAYS, 1)
            .with("child_up", 1);
    reply(call, out -> out.int32(0).int32(0).opaque(DictCodec.encodeOld(answer)));
    start(new DirectSession(uid, request));
  }

  private void refuse(RpcCall call, FopException refusal) {
    LOG.info(
        "Brick {} refuses {}: {}", services.brick().name(), peerAddress(), refusal.getMessage());
    reply(
        call,
        out ->
            out.int32(-1)
                .int32(refusal.errno())
                .opaque(
                    DictCodec.encodeOld(
                        Dict.EMPTY.with(Handshake.ERROR, String.valueOf(refusal.getMessage())))));
  }

  private static Throwable cause(Throwable failure) {
    return Objects.requireNonNullElse(failure.getCause(), failure);
  }

  /** A client that reconnects may be here before its broken connection has been noticed. */
  private void start(Session started) {
    session = started;
    RecordDecoder.takeLargeRecords(channel);
    List<Session> superseded =
        started.client().sessions().stream()
            .filter(
                old ->
                    !old.isRelayed()
                        && old.uid().graph() == started.uid().graph()
                        && old.uid().subvolume().equals(started.uid().subvolume())
                        && old.uid().reconnects() < started.uid().reconnects())
            .toList();
    services.sessions().start(started);
    for (Session old : superseded) {
      services.sessions().supersede(old);
      old.disconnect();
    }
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

    DirectSession(ClientUid uid, Dict setvolume) {
      super(uid, services.brick().clients().of(uid));
      trusted = services.identity().isTrusted(setvolume);
      needsPins = !setvolume.has(Handshake.KEEPS_DESCRIPTORS);
      replays = setvolume.has(Handshake.REPLAYS);
      String known = setvolume.text(Handshake.REPLICAS);
      replicas = known == null ? List.of() : List.of(known.split(",", -1));
      opVersion = (int) setvolume.number(Handshake.OP_VERSION, 0);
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
      channel.close();
    }

    @Override
    public ClientInfo.Connection describe() {
      return new ClientInfo.Connection(address, false, bytesRead, bytesWritten(), opVersion);
    }
  }
}
