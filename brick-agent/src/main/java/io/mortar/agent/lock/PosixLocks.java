package io.mortar.agent.lock;

import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Multimaps;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Flock;
import java.util.Collections;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A brick's POSIX locks. Only {@link #apply} changes what is held, live and on replay alike. */
final class PosixLocks {
  /** An owner with more locks than this loses them all by being retired, and is swept later. */
  static final int FREED_AT_ONCE_MAX = 1024;

  private record Tag(Gfid file, long descriptor) {}

  private final Map<Gfid, LockTable> tables = new HashMap<>();
  private final Map<Client, Map<Tag, Set<Owner>>> tagged = new HashMap<>();
  private final Consumer<Owner> sweepLater;
  private long sequence;

  PosixLocks(Consumer<Owner> sweepLater) {
    this.sweepLater = sweepLater;
  }

  Map<Gfid, LockTable> tables() {
    return Collections.unmodifiableMap(tables);
  }

  @Nullable LockTable find(Gfid file) {
    return tables.get(file);
  }

  /** The caller {@linkplain #prune prunes} it afterwards. */
  LockTable open(Gfid file) {
    return tables.computeIfAbsent(file, _ -> new LockTable(file, LockTable.Domain.POSIX));
  }

  void prune(LockTable table) {
    if (table.isEmpty()) {
      tables.remove(table.file, table);
    }
  }

  Stream<Gfid> filesOf(Client client) {
    return tagged.getOrDefault(client, Map.of()).keySet().stream().map(Tag::file);
  }

  /** False if no lock of the client on the file is tagged with the descriptor. */
  boolean mayHaveTagged(Client client, Gfid file, long descriptor) {
    return !ownersTagged(client, new Tag(file, descriptor)).isEmpty();
  }

  /** FUSE sends a flock as a lock on the whole file, and its lk-owners have eight bytes. */
  boolean mayHaveFlock(Client client, Gfid file, long descriptor) {
    return ownersTagged(client, new Tag(file, descriptor)).stream()
        .anyMatch(
            owner ->
                owner.id.length() == Long.BYTES && owner.locks.first().range().equals(Range.ALL));
  }

  void apply(LockTable table, LockChange change) {
    switch (change) {
      case LockChange.SetRange set -> set(table.owner(set.client(), null, set.owner()), set);
      case LockChange.Release(Client client, long descriptor) ->
          List.copyOf(ownersTagged(client, new Tag(table.file, descriptor)))
              .forEach(owner -> release(owner, descriptor));
      case LockChange.Rebind(Client client, long from, long to) ->
          List.copyOf(ownersTagged(client, new Tag(table.file, from)))
              .forEach(owner -> rebind(owner, from, to));
      case LockChange.Takeover takeover -> takeOver(table, takeover);
    }
  }

  /** Forgets a file in which nobody waits. */
  void drop(Gfid file) {
    LockTable table = tables.remove(file);
    if (table != null) {
      for (Owner owner : table.owners()) {
        untagAll(owner);
        table.retire(owner);
      }
    }
  }

  /** Hands over a gone client's owners for sweeping; one may come more than once. */
  Iterator<Owner> abandon(Client client) {
    Map<Tag, Set<Owner>> owners = tagged.remove(client);
    return owners == null
        ? Collections.emptyIterator()
        : owners.values().stream().flatMap(Set::stream).iterator();
  }

  private void set(Owner owner, LockChange.SetRange set) {
    if (set.type() == Flock.Type.UNLOCK && set.range().equals(Range.ALL)) {
      freeAll(owner);
      return;
    }
    var edit = PosixRanges.edit(owner, set.range(), set.type(), set.origin(), ++sequence);
    edit.removed().forEach(owner.table::remove);
    edit.added().forEach(owner.table::add);
    if (set.type() != Flock.Type.WRITE && !edit.removed().isEmpty()) {
      owner.table.freed(set.range());
    }
    if (set.type() != Flock.Type.UNLOCK) {
      tag(owner, set.origin().descriptor());
    } else if (owner.locks.isEmpty()) {
      untagAll(owner);
    }
  }

  private void freeAll(Owner owner) {
    untagAll(owner);
    if (owner.locks.size() > FREED_AT_ONCE_MAX && owner.requests.isEmpty()) {
      owner.table.retire(owner);
      sweepLater.accept(owner);
    } else {
      List.copyOf(owner.locks).forEach(owner.table::free);
    }
  }

  private void release(Owner owner, long descriptor) {
    if (owner.descriptors.size() == 1) {
      freeAll(owner);
      return;
    }
    owner.locks.stream()
        .filter(lock -> lock.descriptor == descriptor)
        .toList()
        .forEach(owner.table::free);
    untag(owner, descriptor);
    if (owner.locks.isEmpty()) {
      untagAll(owner);
    }
  }

  private void rebind(Owner owner, long from, long to) {
    for (Lock lock : owner.locks) {
      if (lock.descriptor == from) {
        lock.descriptor = to;
      }
    }
    untag(owner, from);
    tag(owner, to);
  }

  private void takeOver(LockTable table, LockChange.Takeover takeover) {
    Owner former = table.owner(takeover.from(), null, takeover.owner());
    Owner heir = table.owner(takeover.to(), null, takeover.owner());
    List<Lock> locks = List.copyOf(former.locks);
    freeAll(former);
    for (Lock lock : locks) {
      var origin = new Lock.Origin(takeover.descriptor(), lock.pid, lock.sinceMillis);
      set(heir, new LockChange.SetRange(heir.client, heir.id, lock.type(), lock.range(), origin));
    }
  }

  private Set<Owner> ownersTagged(Client client, Tag tag) {
    return tagged.getOrDefault(client, Map.of()).getOrDefault(tag, Set.of());
  }

  private void tag(Owner owner, long descriptor) {
    if (!owner.descriptors.contains(descriptor)) {
      owner.descriptors.add(descriptor);
      tagged
          .computeIfAbsent(owner.client, _ -> new HashMap<>())
          .computeIfAbsent(
              new Tag(owner.table.file, descriptor), _ -> LinkedHashSet.newLinkedHashSet(1))
          .add(owner);
    }
  }

  private void untag(Owner owner, Long descriptor) {
    owner.descriptors.remove(descriptor);
    Map<Tag, Set<Owner>> ofClient = tagged.get(owner.client);
    if (ofClient != null) {
      Multimaps.remove(ofClient, new Tag(owner.table.file, descriptor), owner);
    }
  }

  private void untagAll(Owner owner) {
    while (!owner.descriptors.isEmpty()) {
      untag(owner, owner.descriptors.getLast());
    }
  }
}
