package io.mortar.agent.lease;

import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Handler;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.fop.Reply;
import java.util.function.Consumer;

/**
 * Serves a call that depends on a lease only while its caller has that lease. So a holder that has
 * not heard of a purge cannot overwrite its successor's data with what it had buffered.
 */
record Fence(LeaseIndex index, Handler next) {
  static boolean isAskedFor(Call call) {
    return call.xdata().has(Keys.UNDER_LEASE);
  }

  /** The key in the reply tells the client that this brick does check. */
  void handle(Call call, Consumer<Reply> done) {
    long code = call.xdata().number(Keys.UNDER_LEASE, 0);
    LeaseId id = Access.leaseId(call);
    if (index.on(call.file()).stream()
        .noneMatch(lease -> lease.isHeldBy(call.client(), id) && lease.type.code() == code)) {
      done.accept(Reply.error(Errno.ENOLCK));
      return;
    }
    next.handle(
        call.with(call.fop(), call.xdata().without(Keys.UNDER_LEASE)),
        reply -> done.accept(reply.withXdata(reply.xdata().with(Keys.UNDER_LEASE, code))));
  }
}
