package io.mortar.agent.lock;

import io.mortar.agent.stack.BrickContext;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.agent.LockFilter;
import io.mortar.protocol.agent.LockInfo;
import io.mortar.protocol.fop.Fop;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;

/** Collects locks and waiters as an administrator sees them: one page, and a count of all. */
final class LockRows {
  private final BrickContext brick;
  private final long after;
  private final int limit;
  private final List<LockInfo> rows = new ArrayList<>();
  private long total;

  LockRows(BrickContext brick, long after, int limit) {
    this.after = after;
    this.brick = brick;
    this.limit = limit;
  }

  static boolean matches(LockFilter filter, Lock lock) {
    LockInfo.Kind kind = lock.owner.table.domain.kind();
    boolean entry = kind == LockInfo.Kind.ENTRY;
    return filter.kinds().contains(kind)
        && (filter.client() == null || filter.client().equals(lock.owner.client.uuid()))
        && (filter.name() == null || (entry && filter.name().equals(nameOf(lock))))
        && (entry ? Range.ALL : lock.range()).overlaps(rangeOf(filter));
  }

  private static Range rangeOf(LockFilter filter) {
    return Range.of(
        Objects.requireNonNullElse(filter.start(), 0L),
        Objects.requireNonNullElse(filter.length(), 0L));
  }

  void addGranted(Collection<Lock> locks) {
    add(locks, lock -> row(lock, true, List.of()));
  }

  void addWaiting(Collection<Request> requests) {
    add(requests, request -> row(request, false, request.owner.table.obstacles(request)));
  }

  AgentRequest.Locks result() {
    return new AgentRequest.Locks(List.copyOf(rows), total);
  }

  private <L extends Lock> void add(Collection<L> locks, Function<L, LockInfo> row) {
    if (rows.size() < limit && total + locks.size() > after) {
      locks.stream()
          .skip(Math.max(0, after - total))
          .limit(limit - rows.size())
          .map(row)
          .forEach(rows::add);
    }
    total += locks.size();
  }

  private LockInfo row(Lock lock, boolean granted, List<Lock> obstacles) {
    LockTable table = lock.owner.table;
    Range range = table.domain.kind() == LockInfo.Kind.ENTRY ? Range.ALL : lock.range();
    return new LockInfo(
        brick.name(),
        table.file,
        "",
        table.domain.kind(),
        Bytes.latin1(table.domain.name()).toString(),
        nameOf(lock),
        lock.write,
        range.first(),
        range.length(),
        granted,
        lock.owner.client.holder(),
        lock.pid,
        lock.owner.id.hex(),
        Math.max(0, brick.nowMillis() - lock.sinceMillis),
        obstacles.stream().map(each -> each.owner.client.holder()).distinct().toList());
  }

  private static String nameOf(Lock lock) {
    return lock instanceof Request request && request.call().fop() instanceof Fop.Entrylk entry
        ? entry.name().toString()
        : "";
  }
}
