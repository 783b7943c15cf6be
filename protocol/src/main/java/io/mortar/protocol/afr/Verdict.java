package io.mortar.protocol.afr;

import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;

/**
 * What the changelogs of a file say about one aspect of it.
 *
 * @param sources the replicas that answered and have every acknowledged change, in order
 * @param sinks the replicas that are blamed, whether they answered or not, in order
 * @param dirty a change is under way or was interrupted, so the sources may differ in it
 */
public record Verdict(State state, List<Integer> sources, List<Integer> sinks, boolean dirty) {
  public enum State {
    /** Nobody is blamed, and nothing is dirty. */
    CLEAN,
    /** Nobody is blamed: any source will do, but they must be made the same. */
    DIRTY,
    /** The sinks need what the sources have. */
    STALE,
    /** The good copy, if there is one, is on a replica that did not answer. */
    NO_SOURCE,
    /** Every copy lacks a change that another has. For entries, a merge settles it. */
    SPLIT_BRAIN
  }

  /**
   * Weighs the changelogs against each other.
   *
   * @param logs by replica, of those that answered and have the file
   */
  public static Verdict of(Replicas set, Aspect aspect, Map<Integer, Changelog> logs) {
    Set<Integer> blamed = new TreeSet<>();
    Set<Integer> confessed = new TreeSet<>();
    boolean dirty = false;
    for (Map.Entry<Integer, Changelog> witness : logs.entrySet()) {
      Changelog log = witness.getValue();
      int own = log.missed(witness.getKey(), aspect);
      // A change that failed everywhere counts against all alike, and so tells nothing.
      List<Integer> accused =
          set.replicas().stream()
              .filter(other -> log.missed(other, aspect) != 0 && log.missed(other, aspect) != own)
              .toList();
      blamed.addAll(accused);
      if (own != 0 && set.replicas().stream().anyMatch(other -> log.missed(other, aspect) == 0)) {
        confessed.add(witness.getKey());
      }
      dirty |= own != 0 || log.dirty().get(aspect) != 0;
    }
    List<Integer> trusted =
        set.replicas().stream()
            .filter(replica -> !blamed.contains(replica))
            .filter(replica -> aspect != Aspect.DATA || !set.isArbiter(replica))
            .toList();
    if (!confessed.containsAll(trusted)) {
      blamed.addAll(confessed);
    }
    List<Integer> sources =
        trusted.stream()
            .filter(logs::containsKey)
            .filter(replica -> !blamed.contains(replica))
            .toList();
    State state;
    if (sources.isEmpty()) {
      state = trusted.isEmpty() ? State.SPLIT_BRAIN : State.NO_SOURCE;
    } else if (blamed.isEmpty()) {
      state = dirty ? State.DIRTY : State.CLEAN;
    } else {
      state = State.STALE;
    }
    return new Verdict(state, sources, List.copyOf(blamed), dirty);
  }

  public boolean needsHeal() {
    return state != State.CLEAN;
  }
}
