package io.mortar.agent.lease;

import io.mortar.agent.stack.BrickContext;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.agent.LeaseInfo;
import io.mortar.protocol.fop.Procedure;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A brick's leases as an administrator sees them. */
final class LeaseListing {
  private static final int BLOCKED_SHOWN_MAX = 100;

  private final BrickContext brick;
  private final LeaseState state;
  private final Waiters waiters;
  private final Admission admission;

  LeaseListing(BrickContext brick, LeaseState state, Waiters waiters, Admission admission) {
    this.brick = brick;
    this.state = state;
    this.waiters = waiters;
    this.admission = admission;
  }

  AgentRequest.Leases list(@Nullable Gfid file, long after, int limit) {
    Stream<Lease> leases = file == null ? state.index.live() : state.index.liveOn(file);
    long total = file == null ? state.index.liveCount() : state.index.liveOn(file).count();
    return new AgentRequest.Leases(
        after >= total
            ? List.of()
            : leases.skip(after).limit(Math.max(0, limit)).map(this::row).toList(),
        total);
  }

  private LeaseInfo row(Lease lease) {
    long now = brick.nowMillis();
    return new LeaseInfo(
        brick.name(),
        lease.file,
        "",
        lease.type.label(),
        lease.client.holder(),
        lease.id.toString(),
        lease.count,
        Math.max(0, now - lease.grantedMillis),
        lease.recall == null ? null : state.table.millisLeft(lease.recall, now),
        lease.recall == null ? List.of() : blockedBy(lease, now));
  }

  private List<LeaseInfo.Blocked> blockedBy(Lease lease, long nowMillis) {
    return Stream.concat(
            waiters
                .on(lease.file)
                .filter(
                    waiter -> lease.blocks(waiter.call(), Access.on(waiter.call(), lease.file))),
            admission
                .renamesAbove(lease.file)
                .filter(waiter -> lease.blocks(waiter.call(), Access.PATH)))
        .limit(BLOCKED_SHOWN_MAX)
        .map(
            waiter ->
                new LeaseInfo.Blocked(
                    Procedure.of(waiter.call().fop()).name().toLowerCase(Locale.ROOT),
                    waiter.call().client().holder(),
                    nowMillis - waiter.sinceMillis))
        .toList();
  }
}
