package io.mortar.agent.upcall;

import io.mortar.protocol.Gfid;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.SequencedMap;

/**
 * Who may have cached what. Files are kept in the order of their last use, which is that of expiry.
 */
final class Interests {
  private final SequencedMap<Gfid, Interest> byFile = new LinkedHashMap<>();
  private long timeoutMillis;

  void expireAfter(Duration timeout) {
    timeoutMillis = timeout.toMillis();
  }

  int files() {
    return byFile.size();
  }

  /** Starts or renews an interest, and unchains the expired ones that it passes. */
  Interest touch(Gfid file, Outbox outbox, long nowMillis) {
    Interest first = byFile.get(file);
    Interest previous = null;
    Interest found = first;
    for (; found != null && found.outbox != outbox; found = found.next) {
      if (previous != null && !isLive(found, nowMillis)) {
        previous.next = found.next;
      } else {
        previous = found;
      }
    }
    if (found == null) {
      found = new Interest(first == null ? file : first.file, outbox, first);
    } else if (previous != null) {
      previous.next = found.next;
      found.next = first;
    }
    found.touchedMillis = nowMillis;
    byFile.putLast(found.file, found);
    return found;
  }

  /** The live interests in a file. */
  List<Interest> in(Gfid file, long nowMillis) {
    List<Interest> live = new ArrayList<>();
    for (Interest each = byFile.get(file); each != null; each = each.next) {
      if (isLive(each, nowMillis)) {
        live.add(each);
      }
    }
    return live;
  }

  Gfid leastRecentlyUsed() {
    return byFile.firstEntry().getKey();
  }

  void forget(Gfid file) {
    byFile.remove(file);
  }

  /**
   * Forgets up to {@code budget} files in which all interest has expired; true if there may be
   * more.
   */
  boolean reap(long nowMillis, int budget) {
    for (int i = 0; i < budget; i++) {
      // The head of a chain is its latest.
      if (byFile.isEmpty() || !hasExpired(byFile.firstEntry().getValue(), nowMillis)) {
        return false;
      }
      byFile.pollFirstEntry();
    }
    return true;
  }

  private boolean isLive(Interest interest, long nowMillis) {
    return !hasExpired(interest, nowMillis) && !interest.outbox.client().isGone();
  }

  private boolean hasExpired(Interest interest, long nowMillis) {
    return nowMillis - interest.touchedMillis > timeoutMillis;
  }
}
