package io.mortar.agent.lock;

import java.util.Comparator;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Locks, searchable for conflicts. Read locks are kept apart, so that a reader never walks them.
 */
final class LockSet {
  private final LockTree reads = new LockTree();
  private final LockTree writes = new LockTree();

  void add(Lock lock) {
    (lock.write ? writes : reads).add(lock);
  }

  void remove(Lock lock) {
    (lock.write ? writes : reads).remove(lock);
  }

  boolean isEmpty() {
    return reads.isEmpty() && writes.isEmpty();
  }

  /** The lowest accepted lock that conflicts with the wanted one. */
  @Nullable Lock conflict(Lock wanted, Predicate<Lock> accepts) {
    return find(new LockTree.Search(wanted, Long.MAX_VALUE, false, accepts), Lock.BY_POSITION);
  }

  /** A conflicting lock that arrived earlier; among equal ranges, the one that came last. */
  @Nullable Lock earlierConflict(Lock wanted) {
    return find(
        new LockTree.Search(wanted, wanted.sequence, true, _ -> true), Lock.BY_POSITION.reversed());
  }

  private @Nullable Lock find(LockTree.Search search, Comparator<Lock> preference) {
    Lock writer = writes.find(search);
    Lock reader = search.wanted().write ? reads.find(search) : null;
    if (writer == null || reader == null) {
      return writer == null ? reader : writer;
    }
    return preference.compare(writer, reader) < 0 ? writer : reader;
  }
}
