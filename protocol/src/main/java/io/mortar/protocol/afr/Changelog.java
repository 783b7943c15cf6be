package io.mortar.protocol.afr;

import io.mortar.protocol.fop.Dict;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.List;

/**
 * What one replica has recorded on a file, or a change to that.
 *
 * @param dirty changes that were begun here and not seen to their end
 * @param pending for each replica of the set, the changes that it missed
 */
public record Changelog(Counters dirty, List<Counters> pending) {
  public static final String PREFIX = "trusted.afr.";
  public static final String DIRTY = PREFIX + "dirty";

  /** The xattrop operation that adds arrays of 32-bit numbers. */
  public static final int ADD = 0;

  public Changelog {
    pending = List.copyOf(pending);
  }

  public static Changelog clean(int replicas) {
    return new Changelog(Counters.ZERO, Collections.nCopies(replicas, Counters.ZERO));
  }

  /** Whether an xattrop, by its addends and its sums, began to blame the replica of a key. */
  public static boolean isNewBlame(String key, Dict addends, Dict sums) {
    return !key.equals(DIRTY)
        && Counters.decode(addends.bytes(key)).began(Counters.decode(sums.bytes(key)));
  }

  public Changelog plusDirty(Counters more) {
    return new Changelog(dirty.plus(more), pending);
  }

  public Changelog plusBlame(Collection<Integer> replicas, Counters more) {
    List<Counters> sums = new ArrayList<>(pending);
    replicas.forEach(replica -> sums.set(replica, sums.get(replica).plus(more)));
    return new Changelog(dirty, sums);
  }

  /** What to add so that the aspect is no longer dirty, nor any of these replicas blamed for it. */
  public Changelog undoing(Aspect aspect, Collection<Integer> replicas) {
    Changelog change = clean(pending.size()).plusDirty(Counters.of(aspect, -dirty.get(aspect)));
    for (int replica : replicas) {
      change = change.plusBlame(List.of(replica), Counters.of(aspect, -missed(replica, aspect)));
    }
    return change;
  }

  public int missed(int replica, Aspect aspect) {
    return pending.get(replica).get(aspect);
  }

  public boolean isClean() {
    return dirty.isZero() && pending.stream().allMatch(Counters::isZero);
  }
}
