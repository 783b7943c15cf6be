package io.mortar.client.internal.recovery;

import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Layer;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.LeaseSpec;
import io.mortar.protocol.fop.Reply;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.function.Consumer;

/**
 * One attempt to have the bricks confirm all of a ledger. A brick agrees to what it still has, and
 * during its grace period to what it may have forgotten. Anything else could have had another
 * holder meanwhile, so it is lost, even if it is free again.
 *
 * @param stamp present if no connection is known to have broken since that time
 */
record Replay(Layer below, Ledger ledger, OptionalLong stamp, Consumer<Lost> lost) {
  /** Throws {@link FopException} with ENOTCONN or ERESTART if the outcome is open. */
  void run() {
    Map.copyOf(ledger.leases).forEach(this::lease);
    List.copyOf(ledger.owners.values()).forEach(this::locks);
  }

  private void lease(Ledger.Grant grant, int count) {
    if (count == 0) {
      send(leaseCall(LeaseSpec.Command.UNLOCK, grant), 0);
      ledger.leases.remove(grant);
    } else if (!send(leaseCall(LeaseSpec.Command.SET, grant), count)) {
      lost.accept(ledger.lose(grant));
      // The other bricks still have their part of a directory's lease.
      send(leaseCall(LeaseSpec.Command.UNLOCK, grant), 0);
    }
  }

  private void locks(Ledger.Owner owner) {
    long fd = owner.descriptors.getLast();
    if (!owner.ranges.held().stream().allMatch(run -> send(owner, run))) {
      lost.accept(ledger.lose(owner));
      send(owner, new OwnerRanges.Run(0, Long.MAX_VALUE, Flock.Type.UNLOCK, fd));
    } else if (stamp.isEmpty() && owner.unanswered == 0) {
      owner.ranges.gaps(fd).forEach(gap -> send(owner, gap));
    }
  }

  private Call leaseCall(LeaseSpec.Command command, Ledger.Grant grant) {
    return Call.housekeeping(
        new Fop.Lease(ledger.file, new LeaseSpec(command, grant.type(), grant.id(), 0)));
  }

  private boolean send(Ledger.Owner owner, OwnerRanges.Run run) {
    Call call =
        Call.housekeeping(
            new Fop.Lk(ledger.file, run.fd(), Flock.Command.TRY, run.flock(owner.pid, owner.id)));
    return send(call.with(call.credential().withOwner(owner.id)), 1);
  }

  private boolean send(Call call, int count) {
    Call marked = call.with(call.xdata().with(Keys.REPLAY, count));
    Reply reply = below.call(stamp.isPresent() ? Stamp.on(marked, stamp.getAsLong()) : marked);
    if (reply.failedWith(Errno.ENOTCONN) || reply.failedWith(Errno.ERESTART)) {
      throw new FopException(reply.errno());
    }
    return reply.ok();
  }
}
