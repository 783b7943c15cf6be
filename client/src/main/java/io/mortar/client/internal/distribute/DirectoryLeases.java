package io.mortar.client.internal.distribute;

import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Subvolume;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.fop.LeaseSpec;
import io.mortar.protocol.fop.LeaseType;
import io.mortar.protocol.fop.Reply;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;

/** A name in a directory may change on any subvolume, so a lease on it is taken on all, or none. */
final class DirectoryLeases {
  private record Held(Gfid directory, LeaseType type, LeaseId id) {}

  private final Map<Held, Integer> counts = new ConcurrentHashMap<>();

  Reply call(Call call, Fop.Lease fop, Supplier<Children> children) {
    LeaseSpec lease = fop.lease();
    var held = new Held(fop.file(), lease.type(), lease.id());
    boolean taking = lease.command() == LeaseSpec.Command.SET;
    if (call.xdata().has(Keys.REPLAY)) {
      if (!taking) {
        counts.remove(held);
      }
      return weakest(children.get().askAll(call)).orElse(Reply.of(new Body.Leased(lease)));
    }
    // Counted first, so that a subvolume which joins during the call finds it.
    if (taking) {
      counts.merge(held, 1, Integer::sum);
    }
    Map<Subvolume, Reply> replies = children.get().askAll(call);
    if (!taking) {
      uncount(held);
      Children.requireDoneOrAbsent(replies);
      return Reply.of(new Body.Leased(lease));
    }
    Optional<Reply> refusal = weakest(replies);
    if (refusal.isPresent()) {
      uncount(held);
      replies.values().removeIf(reply -> !reply.ok());
      var undo = new LeaseSpec(LeaseSpec.Command.UNLOCK, lease.type(), lease.id(), 0);
      Children.ask(replies.keySet(), _ -> call.with(new Fop.Lease(fop.file(), undo)));
    }
    return refusal.orElse(Reply.of(new Body.Leased(lease)));
  }

  List<Gfid> directories() {
    return counts.keySet().stream().map(Held::directory).distinct().toList();
  }

  /** A refusal, if there is one; rather one that leaves the outcome open than a final one. */
  private static Optional<Reply> weakest(Map<Subvolume, Reply> replies) {
    return replies.values().stream()
        .filter(reply -> !reply.ok())
        .max(
            Comparator.comparing(
                reply -> reply.failedWith(Errno.ENOTCONN) || reply.failedWith(Errno.ERESTART)));
  }

  private void uncount(Held held) {
    counts.computeIfPresent(held, (_, count) -> count == 1 ? null : count - 1);
  }
}
