package io.mortar.agent.server;

import io.mortar.agent.export.Subdirectory;
import io.mortar.agent.rpc.ClientTls;
import io.mortar.agent.rpc.RpcServerHandler;
import io.mortar.protocol.Futures;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.DictCodec;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.handshake.AddressList;
import io.mortar.protocol.handshake.ClientUid;
import io.mortar.protocol.handshake.Handshake;
import io.mortar.protocol.rpc.ClusterTls;
import io.mortar.protocol.rpc.RpcCall;
import io.mortar.protocol.rpc.Transport;
import io.netty.channel.Channel;
import java.net.InetSocketAddress;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The handshake of one connection to a brick: whether its client may come in, and may stay. */
final class Setvolume {
  private static final Logger LOG = LoggerFactory.getLogger(Setvolume.class);

  @FunctionalInterface
  interface Accepted {
    void start(ClientUid uid, Dict request, Subdirectory view);
  }

  private final RpcServerHandler connection;
  private final Channel channel;
  private final BrickHandler.Services services;
  private final Accepted whenAccepted;

  /** Null for a connection that showed the cluster token. */
  private ClientFilter.@Nullable Applicant applicant;

  private long daemonTerm = Long.MAX_VALUE;
  private boolean attached;

  Setvolume(
      RpcServerHandler connection,
      Channel channel,
      BrickHandler.Services services,
      Accepted whenAccepted) {
    this.connection = connection;
    this.channel = channel;
    this.services = services;
    this.whenAccepted = whenAccepted;
  }

  void serve(RpcCall call, Dict request) {
    try {
      ClientUid uid = services.identity().admit(request);
      if (attached || applicant != null) {
        throw new FopException(Errno.EINVAL, "the connection is attached already");
      }
      if (!request.has(Handshake.TOKEN)) {
        admit(call, uid, request);
      } else if (ClusterTls.isPrivate(channel)) {
        daemonTerm = request.number(Handshake.TERM, Long.MAX_VALUE);
        if (isDeposed()) {
          throw new FopException(Errno.EACCES, "another daemon leads now");
        }
        accept(call, uid, request, Subdirectory.WHOLE_VOLUME);
      } else {
        throw new FopException(
            Errno.EACCES, "the cluster token counts only over the cluster's TLS");
      }
    } catch (FopException refusal) {
      refuse(call, refusal);
    }
  }

  /** Ends the connection if the rules that let its client in have changed against it. */
  void recheck() {
    if (attached && applicant != null) {
      services
          .admission()
          .check(applicant)
          .whenComplete(
              (_, refusal) -> {
                if (refusal != null) {
                  LOG.info(
                      "Brick {} drops {}: {}",
                      services.brick().name(),
                      connection.peerAddress(),
                      Futures.cause(refusal).getMessage());
                  Transport.cut(channel);
                }
              });
    }
  }

  boolean isDeposed() {
    return services.admission().isDeposed(daemonTerm);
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
                accept(call, uid, request, new Subdirectory(root));
              }
            })
        .whenComplete(
            (_, failure) -> {
              if (failure != null && Futures.cause(failure) instanceof FopException refusal) {
                applicant = null;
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

  private void accept(RpcCall call, ClientUid uid, Dict request, Subdirectory view) {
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
    connection.reply(call, out -> out.int32(0).int32(0).opaque(DictCodec.encodeOld(answer)));
    attached = true;
    whenAccepted.start(uid, request, view);
  }

  private void refuse(RpcCall call, FopException refusal) {
    LOG.info(
        "Brick {} refuses {}: {}",
        services.brick().name(),
        connection.peerAddress(),
        refusal.getMessage());
    connection.reply(
        call,
        out ->
            out.int32(-1)
                .int32(refusal.errno())
                .opaque(
                    DictCodec.encodeOld(
                        Dict.EMPTY.with(Handshake.ERROR, String.valueOf(refusal.getMessage())))));
  }
}
