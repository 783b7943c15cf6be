package io.mortar.agent.lease;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.LeaseType;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.Objects;
import java.util.SequencedMap;

/**
 * Holds new leases back on files where they would only be recalled again. Memory only, and bounded:
 * forgetting a file costs one more recall.
 */
final class Holdback {
  /** How long a breaker that got EAGAIN has to come back, once the lease is out of its way. */
  static final long RETRY_MILLIS = 2_000;

  private static final int FILES_MAX = 65_536;

  private final SequencedMap<Gfid, History> histories = new LinkedHashMap<>();

  private static final class History {
    final Deque<Long> recallMillis = new ArrayDeque<>(2);
    long trippedMillis = Long.MIN_VALUE;
    int reservedAccess;
    long reservedUntilMillis;
  }

  void recalled(Gfid file, LeaseOptions options, long nowMillis) {
    if (options.holdbackRecalls() == 0) {
      return;
    }
    History history = touch(file);
    history.recallMillis.removeIf(time -> time <= nowMillis - options.holdbackMillis());
    history.recallMillis.add(nowMillis);
    if (history.recallMillis.size() >= options.holdbackRecalls()) {
      history.recallMillis.clear();
      history.trippedMillis = nowMillis;
    }
  }

  void reserve(Gfid file, int access, long nowMillis) {
    History history = touch(file);
    boolean running = nowMillis < history.reservedUntilMillis;
    history.reservedAccess = running ? history.reservedAccess | access : access;
    history.reservedUntilMillis = nowMillis + RETRY_MILLIS;
  }

  boolean holdsBack(Gfid file, LeaseType type, LeaseOptions options, long nowMillis) {
    History history = histories.get(file);
    if (history == null) {
      return false;
    }
    boolean hot =
        options.holdbackRecalls() > 0
            && history.trippedMillis > nowMillis - options.holdbackMillis();
    return hot
        || (nowMillis < history.reservedUntilMillis
            && LeaseRules.breaks(history.reservedAccess, type));
  }

  private History touch(Gfid file) {
    History history = Objects.requireNonNullElseGet(histories.get(file), History::new);
    histories.putLast(file, history);
    if (histories.size() > FILES_MAX) {
      histories.pollFirstEntry();
    }
    return history;
  }
}
