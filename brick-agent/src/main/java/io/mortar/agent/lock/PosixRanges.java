package io.mortar.agent.lock;

import io.mortar.protocol.fop.Flock;
import java.util.ArrayList;
import java.util.List;

/**
 * POSIX's rules for one owner's ranges: they never overlap, and neighbours of a type are one lock.
 */
final class PosixRanges {
  private PosixRanges() {}

  /** What setting a range does to an owner's locks. */
  record Edit(List<Lock> removed, List<Lock> added) {
    int growth() {
      return added.size() - removed.size();
    }
  }

  static Edit edit(Owner owner, Range range, Flock.Type type, Lock.Origin origin, long sequence) {
    List<Lock> removed = new ArrayList<>(2);
    List<Lock> added = new ArrayList<>(3);
    long first = range.first();
    long last = range.last();
    long sinceMillis = origin.sinceMillis();
    for (Lock old : owner.overlapping(range.widened())) {
      if (old.type() == type) {
        removed.add(old);
        first = Math.min(first, old.first);
        last = Math.max(last, old.last);
        sinceMillis = Math.min(sinceMillis, old.sinceMillis);
      } else if (old.range().overlaps(range)) {
        removed.add(old);
        if (old.first < range.first()) {
          added.add(old.part(old.first, range.first() - 1));
        }
        if (old.last > range.last()) {
          added.add(old.part(range.last() + 1, old.last));
        }
      }
    }
    if (type != Flock.Type.UNLOCK) {
      var merged = new Lock.Origin(origin.descriptor(), origin.pid(), sinceMillis);
      added.add(
          new Lock(owner, new Range(first, last), type == Flock.Type.WRITE, merged, sequence));
    }
    return new Edit(removed, added);
  }

  /** Whether its owner holds every byte of it already, at least as strongly. */
  static boolean isHeld(Lock wanted) {
    long next = wanted.first;
    for (Lock held : wanted.owner.overlapping(wanted.range())) {
      if (held.first > next || (wanted.write && !held.write)) {
        return false;
      }
      if (held.last >= wanted.last) {
        return true;
      }
      next = held.last + 1;
    }
    return false;
  }

  static boolean blocks(Owner owner, Lock wanted) {
    if (wanted.owner != owner) {
      for (Lock held : owner.overlapping(wanted.range())) {
        if (held.write || wanted.write) {
          return true;
        }
      }
    }
    return false;
  }
}
