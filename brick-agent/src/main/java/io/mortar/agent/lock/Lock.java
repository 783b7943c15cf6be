package io.mortar.agent.lock;

import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import java.util.Comparator;
import org.jspecify.annotations.Nullable;

/**
 * A range that an owner holds or wants. It is its own tree node, to keep a million of them small.
 */
sealed class Lock permits Request {
  static final Comparator<Lock> BY_POSITION =
      (a, b) -> {
        if (a.first != b.first) {
          return Long.compare(a.first, b.first);
        }
        return a.last != b.last
            ? Long.compare(a.last, b.last)
            : Long.compare(a.sequence, b.sequence);
      };

  final Owner owner;
  final long first;
  final long last;
  final boolean write;
  final int pid;
  final long sinceMillis;

  /** The order of arrival; it also tells equal ranges apart. */
  final long sequence;

  /** The descriptor whose release ends the lock. */
  long descriptor;

  // The rest belongs to LockTree, and sums up the subtree below this node.
  @Nullable Lock left;
  @Nullable Lock right;
  byte height;
  long earliest;
  long reach;
  Owner reachOwner;
  long reachOfOthers;

  Lock(Owner owner, Range range, boolean write, Origin origin, long sequence) {
    this.owner = owner;
    this.first = range.first();
    this.last = range.last();
    this.write = write;
    this.descriptor = origin.descriptor();
    this.pid = origin.pid();
    this.sinceMillis = origin.sinceMillis();
    this.sequence = sequence;
    this.reachOwner = owner;
  }

  /** Through what, by whom and when a lock was asked for. */
  record Origin(long descriptor, int pid, long sinceMillis) {
    static final Origin NONE = new Origin(Fop.NO_FD, 0, 0);
  }

  Range range() {
    return new Range(first, last);
  }

  Origin origin() {
    return new Origin(descriptor, pid, sinceMillis);
  }

  Flock.Type type() {
    return write ? Flock.Type.WRITE : Flock.Type.READ;
  }

  Lock part(long from, long to) {
    return new Lock(owner, new Range(from, to), write, origin(), sequence);
  }
}
