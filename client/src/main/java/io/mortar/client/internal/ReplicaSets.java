package io.mortar.client.internal;

import io.mortar.client.internal.replicate.Replicate;
import io.mortar.client.internal.stack.Event;
import io.mortar.client.internal.stack.Link;
import io.mortar.client.internal.stack.Subvolume;
import io.mortar.protocol.volfile.Translator;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;

/**
 * The volume's replica sets, if it has any. Each lasts for as long as its name is in the volfile.
 */
final class ReplicaSets implements AutoCloseable {
  /** A client that began without a brick that is merely slow would leave it work to heal. */
  private static final Duration FIRST_CONNECTION_TIME = Duration.ofSeconds(3);

  private final Map<String, Replicate> sets = new ConcurrentHashMap<>();
  private final Set<Subvolume> connected = ConcurrentHashMap.newKeySet();

  /** The set of that name, from now on with these bricks and options. */
  Replicate configure(Translator translator, List<Link> links) {
    Replicate known = sets.get(translator.name());
    CompletableFuture.allOf(
            links.stream()
                .filter(link -> known == null || !known.links().contains(link))
                .map(Link::readiness)
                .toArray(CompletableFuture<?>[]::new))
        .completeOnTimeout(null, FIRST_CONNECTION_TIME.toMillis(), TimeUnit.MILLISECONDS)
        .join();
    Replicate set = sets.computeIfAbsent(translator.name(), _ -> new Replicate(translator, links));
    set.reconfigure(translator, links);
    return set;
  }

  void closeAllBut(List<Subvolume> wanted) {
    for (Replicate set : List.copyOf(sets.values())) {
      if (!wanted.contains(set)) {
        sets.remove(set.name());
        set.close();
      }
    }
  }

  /** Never waits. */
  void notice(Event event) {
    if (event instanceof Event.BrickUp up) {
      connected.add(up.brick());
    } else if (event instanceof Event.BrickDown down) {
      connected.remove(down.brick());
    }
    sets.values().forEach(set -> set.notice(event));
  }

  /** How many bricks at the least tell of each change; 0 for a volume without replicas. */
  int witnesses() {
    return sets.values().stream()
        .mapToInt(
            set -> (int) Math.max(1, set.links().stream().filter(connected::contains).count()))
        .min()
        .orElse(0);
  }

  @Override
  public void close() {
    closeAllBut(List.of());
  }
}
