package io.mortar.agent.server;

import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Descriptor;
import io.mortar.agent.stack.LayerStack;
import io.mortar.agent.stack.Session;
import io.mortar.agent.stack.Slices;
import io.mortar.agent.threads.IoThreadsLayer;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.rpc.Credential;
import java.util.Collection;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Which session has each descriptor, and the calls that the brick makes on a descriptor in its
 * client's name.
 */
public final class Owners {
  /** In the xdata of a release that no client sent: its session is over. */
  public static final String EXPIRED = "mortar.expired";

  private static final Dict FOR_EXPIRY = Dict.EMPTY.with(EXPIRED, 1);

  private final BrickContext brick;
  private final LayerStack stack;
  private final DescriptorKeeper keeper;
  private final Map<Long, Session> owners = new HashMap<>();

  Owners(BrickContext brick, LayerStack stack) {
    this.brick = brick;
    this.stack = stack;
    keeper = new DescriptorKeeper(brick);
    stack.keep(keeper);
  }

  /** The session that last used the descriptor, open or not. */
  public @Nullable Session ownerOf(Descriptor descriptor) {
    return owners.get(descriptor.number());
  }

  /** Whether an open session has it. */
  public boolean isOwned(Descriptor descriptor) {
    Session owner = ownerOf(descriptor);
    return owner != null && owner.isOpen();
  }

  void opened(Session session, Descriptor descriptor) {
    keeper.add(descriptor);
    assign(descriptor, session);
  }

  void assign(Descriptor descriptor, Session session) {
    owners.put(descriptor.number(), session);
  }

  void released(Descriptor descriptor) {
    keeper.remove(descriptor);
    owners.remove(descriptor.number());
  }

  /** Gives the session a descriptor of its client, if no open session has it. */
  void reclaim(Session session, Descriptor descriptor) {
    if (!isOwned(descriptor)
        && session.isOpen()
        && descriptor.client() == session.client()
        && session.mayOwn(descriptor)) {
      assign(descriptor, session);
      stack.layers().forEach(layer -> layer.descriptorReclaimed(session, descriptor));
    }
  }

  /**
   * Gives a relayed session a descriptor, also from a relayed session that is still open: the file
   * may now reach its client by another way, or the old link's end has not been noticed.
   */
  public void takeOver(Session relayed, Descriptor descriptor) {
    Session owner = ownerOf(descriptor);
    if (owner != null && owner.isRelayed() && !owner.equals(relayed)) {
      owners.remove(descriptor.number());
    }
    reclaim(relayed, descriptor);
  }

  /** Forgets who had descriptors that are no longer in the brick's table. */
  public void forget(Collection<Descriptor> descriptors) {
    descriptors.stream()
        .filter(descriptor -> brick.descriptors().find(descriptor.number()) == null)
        .forEach(descriptor -> owners.remove(descriptor.number()));
  }

  /** Releases a descriptor that its client has closed without this brick hearing of it. */
  public void releaseUnclaimed(Descriptor descriptor) {
    stack.handle(callOn(descriptor, descriptor.release()), _ -> {});
  }

  /** Releases, in slices, descriptors whose session is over. */
  CompletableFuture<Void> releaseExpired(Client client, Predicate<Descriptor> which) {
    return Slices.forEach(
        brick,
        brick.descriptors().of(client),
        descriptor -> {
          if (which.test(descriptor)
              && descriptor.equals(brick.descriptors().find(descriptor.number()))) {
            Fop release = descriptor.release();
            stack.handle(callOn(descriptor, release).with(release, FOR_EXPIRY), _ -> {});
          }
        });
  }

  /** Has the disk count a descriptor as open, so that its file outlives an unlink. */
  public CompletableFuture<Reply> openOnDisk(Descriptor descriptor) {
    return onDisk(descriptor, descriptor.reopen());
  }

  public CompletableFuture<Reply> releaseOnDisk(Descriptor descriptor) {
    return onDisk(descriptor, descriptor.release());
  }

  private CompletableFuture<Reply> onDisk(Descriptor descriptor, Fop fop) {
    var reply = new CompletableFuture<Reply>();
    stack.layer(IoThreadsLayer.class).handle(callOn(descriptor, fop), reply::complete);
    return reply;
  }

  private Call callOn(Descriptor descriptor, Fop fop) {
    Session owner = ownerOf(descriptor);
    Session session = owner != null ? owner : ClosedSession.of(descriptor, brick.clients());
    return new Call(session, Credential.REBALANCE, fop, Dict.EMPTY, descriptor);
  }
}
