package io.mortar.agent.lock;

import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.Bytes;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableSet;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/** One lk-owner of one client in one table, with what it holds and waits for there. */
final class Owner {
  final LockTable table;
  final Client client;

  /** Inode and entry locks belong to a connection; POSIX locks do not. */
  final @Nullable Session session;

  final Bytes id;
  final NavigableSet<Lock> locks = new TreeSet<>(Lock.BY_POSITION);
  final List<Request> requests = new ArrayList<>();

  /** Every descriptor that one of its POSIX locks may be tagged with. */
  final List<Long> descriptors = new ArrayList<>(1);

  boolean retired;

  Owner(LockTable table, Client client, @Nullable Session session, Bytes id) {
    this.table = table;
    this.client = client;
    this.session = session;
    this.id = id;
  }

  /** Its locks count for nothing, and only wait to be swept out of the table. */
  boolean isVoid() {
    return retired || client.isGone();
  }

  /** The first of its locks that does not sort before the range. */
  @Nullable Lock firstFrom(Range range) {
    return locks.ceiling(probe(range));
  }

  /** Its locks that overlap the range, in order, given that they do not overlap each other. */
  Iterable<Lock> overlapping(Range range) {
    Lock from = probe(new Range(range.first(), range.first()));
    Lock before = locks.lower(from);
    return locks.subSet(
        before != null && before.last >= range.first() ? before : from,
        true,
        new Lock(
            this, new Range(range.last(), Long.MAX_VALUE), false, Lock.Origin.NONE, Long.MAX_VALUE),
        true);
  }

  private Lock probe(Range range) {
    return new Lock(this, range, false, Lock.Origin.NONE, Long.MIN_VALUE);
  }
}
