package io.mortar.agent.brick;

import io.mortar.agent.catchup.CatchUpLayer;
import io.mortar.agent.catchup.Questions;
import io.mortar.agent.migration.RelayedSessions;
import io.mortar.agent.move.Arrivals;
import io.mortar.agent.parts.BrickParts;
import io.mortar.agent.peer.DescriptorQuery;
import io.mortar.agent.peer.Greeting;
import io.mortar.agent.peer.MoveMessage;
import io.mortar.agent.peer.RelayMessage;
import io.mortar.agent.server.PeerService;
import io.mortar.agent.stack.Descriptors;
import io.mortar.agent.stack.LayerStack;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.rpc.Credential;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Serves another brick's connection. */
public final class PeerEndpoint implements PeerService {
  private final Arrivals arrivals;
  private final RelayedSessions relayed;
  private final Session carrier;
  private final LayerStack stack;
  private final Descriptors descriptors;

  public PeerEndpoint(BrickParts parts, Arrivals arrivals, Session carrier) {
    this.arrivals = arrivals;
    this.relayed = new RelayedSessions(parts.brick(), parts.stack(), parts.sessions(), carrier);
    this.carrier = carrier;
    this.stack = parts.stack();
    this.descriptors = parts.brick().descriptors();
  }

  @Override
  public @Nullable CompletableFuture<Consumer<XdrWriter>> serve(
      int procedure, XdrReader in, Credential credential) {
    if (relayed.isSuperseded()) {
      return null;
    }
    return switch (procedure) {
      case Greeting.PROCEDURE -> {
        relayed.greeted(Greeting.read(in));
        yield CompletableFuture.completedFuture(_ -> {});
      }
      case MoveMessage.PROCEDURE ->
          arrivals
              .serve(MoveMessage.read(in), carrier)
              .exceptionally(PeerEndpoint::wholeFailure)
              .thenApply(failures -> out -> MoveMessage.writeFailures(failures, out));
      case RelayMessage.PROCEDURE -> relayed.serve(RelayMessage.read(in), credential);
      case Questions.PROCEDURE ->
          CompletableFuture.completedFuture(stack.layer(CatchUpLayer.class).answer(in));
      case DescriptorQuery.PROCEDURE ->
          CompletableFuture.completedFuture(DescriptorQuery.read(in).answer(descriptors));
      default -> null;
    };
  }

  /** The link carries other clients' fops, so a disk error must not end it. */
  private static Map<Gfid, Integer> wholeFailure(Throwable failure) {
    if (failure.getCause() instanceof FopException cause) {
      return MoveMessage.failedWhole(cause.errno());
    }
    LoggerFactory.getLogger(PeerEndpoint.class).error("A step of a move failed", failure);
    return MoveMessage.failedWhole(Errno.EIO);
  }

  @Override
  public void writable() {
    relayed.writable();
  }

  @Override
  public void closed() {
    relayed.closed();
    arrivals.carrierClosed(carrier);
  }
}
