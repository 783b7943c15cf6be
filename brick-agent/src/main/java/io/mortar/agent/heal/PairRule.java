package io.mortar.agent.heal;

import io.mortar.protocol.afr.Aspect;
import io.mortar.protocol.afr.Changelog;
import io.mortar.protocol.afr.Counters;
import io.mortar.protocol.afr.Replicas;
import io.mortar.protocol.afr.Verdict;
import java.util.List;
import java.util.Map;

/** When one replica may heal another while the third is away. */
final class PairRule {
  private PairRule() {}

  /**
   * Whether one of the two copies is blamed, and can hold no acknowledged change that the other
   * lacks. Such a change would have left it blaming the other or, if it was cut off before that,
   * dirty. Whatever only the absent brick has stays there, with its blame on both.
   */
  static boolean allows(Replicas set, Aspect aspect, Map<Integer, Changelog> logs) {
    Verdict verdict = Verdict.of(set, aspect, logs);
    if (logs.size() != 2 || verdict.sources().size() != 1) {
      return false;
    }
    int source = verdict.sources().getFirst();
    return logs.entrySet().stream()
        .allMatch(
            copy ->
                copy.getValue().missed(source, aspect) == 0
                    && (copy.getKey() == source
                        || (verdict.sinks().contains(copy.getKey())
                            && copy.getValue().dirty().get(aspect) == 0)));
  }

  /**
   * What to add to the changelog of either copy after the heal. The two no longer blame each other,
   * and each says of the absent bricks all that the source says, its dirty mark included.
   */
  static Changelog afterHeal(Changelog source, Changelog own, Aspect aspect, List<Integer> absent) {
    boolean newlyDirty = source.dirty().get(aspect) != 0 && own.dirty().get(aspect) == 0;
    Changelog change =
        Changelog.clean(own.pending().size()).plusDirty(Counters.of(aspect, newlyDirty ? 1 : 0));
    for (int replica = 0; replica < own.pending().size(); replica++) {
      int missed = own.missed(replica, aspect);
      int inherited = missed == 0 && source.missed(replica, aspect) != 0 ? 1 : 0;
      change =
          change.plusBlame(
              List.of(replica),
              Counters.of(aspect, absent.contains(replica) ? inherited : -missed));
    }
    return change;
  }
}
