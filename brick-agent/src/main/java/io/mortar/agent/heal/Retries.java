package io.mortar.agent.heal;

import io.mortar.protocol.Gfid;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * When to try a file again that could not be healed: each wait is twice the last, up to a limit.
 */
final class Retries {
  private static final long FIRST_WAIT_MILLIS = 1000;

  private record Retry(Outcome outcome, long waitMillis, long dueMillis) {}

  private final Map<Gfid, Retry> retries = new ConcurrentHashMap<>();

  /** Forgets the files that are not among these, and returns those whose time has come. */
  List<Gfid> due(Set<Gfid> files, long nowMillis) {
    retries.keySet().retainAll(files);
    return files.stream()
        .filter(
            file ->
                Optional.ofNullable(retries.get(file))
                    .map(retry -> retry.dueMillis() <= nowMillis)
                    .orElse(true))
        .toList();
  }

  void failed(Gfid file, Outcome outcome, long nowMillis, Duration waitMax) {
    Retry last = retries.get(file);
    long wait =
        Math.min(last == null ? FIRST_WAIT_MILLIS : 2 * last.waitMillis(), waitMax.toMillis());
    retries.put(file, new Retry(outcome, wait, nowMillis + wait));
  }

  boolean wasSplit(Gfid file) {
    Retry retry = retries.get(file);
    return retry != null && retry.outcome() == Outcome.SPLIT_BRAIN;
  }

  void forget(Gfid file) {
    retries.remove(file);
  }

  void clear() {
    retries.clear();
  }
}
