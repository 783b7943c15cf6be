package io.mortar.client.internal.link;

import io.mortar.client.internal.recovery.Stamp;
import io.mortar.client.internal.stack.Call;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.LeaseType;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.handshake.BrickConnection;
import io.mortar.protocol.handshake.Handshake;
import java.util.Optional;

/**
 * One connection to a brick, and what that brick understands.
 *
 * @param mortar whether it knows Mortar's extensions
 * @param sinceNanos from when it carries callers' fops
 */
record Attachment(BrickConnection connection, boolean mortar, long sinceNanos) {
  /** The answer to a call that must not be sent. */
  Optional<Reply> refusal(Call call) {
    if (Stamp.predates(call, sinceNanos)) {
      return Optional.of(Reply.error(Errno.ERESTART));
    }
    if (mortar) {
      return Optional.empty();
    }
    // GlusterFS keeps locks and leases for just as long as the connection that took them.
    if (call.xdata().has(Keys.REPLAY)) {
      return Optional.of(Stamp.isOn(call) ? Reply.OK : Reply.error(Errno.ENOLCK));
    }
    // It would take another type for an index into its table of two.
    return call.fop() instanceof Fop.Lease lease
            && lease.lease().type().compareTo(LeaseType.EXCLUSIVE) > 0
        ? Optional.of(Reply.error(Errno.EOPNOTSUPP))
        : Optional.empty();
  }

  /** GlusterFS tries to store an unknown key as an xattr of a new file, and then drops the rest. */
  Call onTheWire(Call call) {
    Dict xdata = Stamp.without(call.xdata());
    if (!mortar && call.fop() instanceof Fop.Make) {
      xdata = xdata.without(Keys.TRANSACTION).without(Handshake.REPLICAS);
      xdata = call.fop() instanceof Fop.Create ? xdata : xdata.without(Keys.LEASE_ID);
    }
    return call.with(xdata);
  }
}
