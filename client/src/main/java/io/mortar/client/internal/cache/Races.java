package io.mortar.client.internal.cache;

import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.SequencedMap;

/**
 * Tells whether something changed while a call was under way, so that its reply may be out of date
 * before it is read. It remembers changes only while there are calls. Not locked.
 */
public final class Races {
  private static final int REMEMBERED_MAX = 1024;

  private final SequencedMap<Object, Long> changedAt = new LinkedHashMap<>();
  private final Map<Object, Integer> changing = new HashMap<>();
  private long tick;
  private long forgottenAt;
  private int calls;

  /** A call starts, which will make these changes. Returns the moment, for {@link #isQuiet}. */
  public long enter(Collection<?> changes) {
    calls++;
    changes.forEach(subject -> changing.merge(subject, 1, Integer::sum));
    return tick;
  }

  /** A call has its reply, which {@code learn} may judge without meeting the call's own changes. */
  public void leave(Collection<?> changes, Runnable learn) {
    changes.forEach(subject -> changing.computeIfPresent(subject, (_, n) -> n == 1 ? null : n - 1));
    learn.run();
    changes.forEach(this::changed);
    if (--calls == 0 && !changedAt.isEmpty()) {
      changedAt.clear();
    }
  }

  public void changed(Object subject) {
    if (calls > 0) {
      changedAt.putLast(subject, ++tick);
      if (changedAt.size() > REMEMBERED_MAX) {
        forgottenAt = changedAt.pollFirstEntry().getValue();
      }
    }
  }

  public void changedEverything() {
    changedAt.clear();
    forgottenAt = ++tick;
  }

  public boolean isChanging(Object subject) {
    return changing.containsKey(subject);
  }

  /** False if the subject is changing, has changed since that moment, or may have. */
  public boolean isQuiet(Object subject, long since) {
    return !isChanging(subject) && changedAt.getOrDefault(subject, forgottenAt) <= since;
  }
}
