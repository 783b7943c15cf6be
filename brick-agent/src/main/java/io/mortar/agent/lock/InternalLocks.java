package io.mortar.agent.lock;

import static java.util.Objects.requireNonNull;

import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Multimaps;
import io.mortar.agent.stack.Parked;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.LockInfo;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.Reply;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;

/**
 * Serves inodelk and entrylk, with which clients keep their own steps apart. These locks stack
 * rather than merge, are unlocked exactly as they were taken, and end with their connection.
 */
final class InternalLocks {
  /** Replicate locks this range for metadata, and expects it not to meet whole-file data locks. */
  private static final Range METADATA = new Range(Long.MAX_VALUE - 1, Long.MAX_VALUE);

  private final BrickContext brick;
  private final Turns turns;
  private final Map<Gfid, Map<LockTable.Domain, LockTable>> tables = new HashMap<>();
  private final Map<Session, Set<Lock>> held = new HashMap<>();

  private final Set<Lock> contended = new HashSet<>();

  InternalLocks(BrickContext brick, Turns turns) {
    this.brick = brick;
    this.turns = turns;
  }

  Set<Gfid> files() {
    return Collections.unmodifiableSet(tables.keySet());
  }

  Collection<LockTable> on(Gfid file) {
    return tables.getOrDefault(file, Map.of()).values();
  }

  /** Whether somebody holds the name, or its whole directory, in any domain. */
  boolean isLocked(Name name) {
    return on(name.parent()).stream()
        .filter(table -> table.domain.kind() == LockInfo.Kind.ENTRY)
        .flatMap(table -> table.owners().stream())
        .flatMap(owner -> owner.locks.stream())
        .map(Lock::range)
        .anyMatch(range -> range.equals(Range.ALL) || range.equals(rangeOf(name.name())));
  }

  void inodelk(Parked parked, Fop.Inodelk fop, Range range) {
    String name = range.equals(METADATA) ? fop.domain() + ":metadata" : fop.domain();
    var domain = new LockTable.Domain(LockInfo.Kind.INODE, name);
    serve(parked, domain, range, fop.command(), fop.lock().type());
  }

  /** Entry locks exclude each other whatever their type. */
  void entrylk(Parked parked, Fop.Entrylk fop) {
    var domain = new LockTable.Domain(LockInfo.Kind.ENTRY, fop.domain());
    Flock.Type type = fop.type() == Flock.Type.UNLOCK ? Flock.Type.UNLOCK : Flock.Type.WRITE;
    serve(parked, domain, rangeOf(fop.name()), fop.command(), type);
  }

  /** The caller advances the table. */
  void free(Lock lock) {
    lock.owner.table.free(lock);
    contended.remove(lock);
    Multimaps.remove(held, requireNonNull(lock.owner.session), lock);
  }

  void sessionEnded(Session session) {
    List<Lock> locks = List.copyOf(held.getOrDefault(session, Set.of()));
    locks.forEach(this::free);
    locks.forEach(lock -> turns.advance(lock.owner.table));
  }

  /** Forgets a file in which nobody waits. */
  void drop(Gfid file) {
    for (LockTable table : on(file)) {
      table.owners().forEach(owner -> List.copyOf(owner.locks).forEach(this::free));
    }
    tables.remove(file);
  }

  void prune(LockTable table) {
    if (table.isEmpty()) {
      tables.computeIfPresent(
          table.file, (_, all) -> all.remove(table.domain, table) && all.isEmpty() ? null : all);
    }
  }

  /** A name stands for one byte, picked by its digest, and the empty name for all of them. */
  private static Range rangeOf(Bytes name) {
    if (name.isEmpty()) {
      return Range.ALL;
    }
    long offset = UUID.nameUUIDFromBytes(name.array()).getLeastSignificantBits() & Long.MAX_VALUE;
    return new Range(offset, offset);
  }

  private void serve(
      Parked parked, LockTable.Domain domain, Range range, Flock.Command command, Flock.Type type) {
    if (command == Flock.Command.GET) {
      parked.done().accept(Reply.error(Errno.EOPNOTSUPP));
      return;
    }
    Call call = parked.call();
    LockTable table =
        tables
            .computeIfAbsent(call.file(), _ -> HashMap.newHashMap(1))
            .computeIfAbsent(domain, _ -> new LockTable(call.file(), domain));
    Owner owner = table.owner(call.client(), call.session(), call.credential().owner());
    if (type == Flock.Type.UNLOCK) {
      parked.done().accept(unlock(owner, range));
    } else {
      var origin = new Lock.Origin(Fop.NO_FD, call.credential().pid(), brick.nowMillis());
      boolean write = type == Flock.Type.WRITE;
      var request =
          new Request(owner, range, write, origin, turns.nextSequence(), parked, this::grant);
      if (domain.kind() == LockInfo.Kind.INODE && table.conflict(request) != null) {
        table.obstacles(request).forEach(this::tellContended);
      }
      turns.submit(request, command, true);
    }
    turns.advance(table);
  }

  /** A client that keeps its lock between writes can then let go early. It is told once. */
  private void tellContended(Lock lock) {
    Session holder = requireNonNull(lock.owner.session);
    if (holder.isWritable() && contended.add(lock)) {
      var range =
          new Flock(lock.type(), lock.first, lock.range().length(), lock.pid, lock.owner.id);
      holder.send(
          new Callback.Contention(lock.owner.table.file, range, lock.owner.table.domain.name()));
    }
  }

  private Reply unlock(Owner owner, Range range) {
    Lock lock = owner.firstFrom(range);
    if (lock == null || !lock.range().equals(range)) {
      return Reply.error(Errno.EINVAL);
    }
    free(lock);
    return Reply.OK;
  }

  private void grant(Request request) {
    if (!turns.mayHoldMore(request.owner.client, 1)) {
      request.answer(Reply.error(Errno.ENOLCK));
      return;
    }
    request.owner.table.add(request);
    held.computeIfAbsent(request.call().session(), _ -> new LinkedHashSet<>()).add(request);
    request.answer(Reply.OK);
  }
}
