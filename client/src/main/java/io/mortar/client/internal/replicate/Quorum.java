package io.mortar.client.internal.replicate;

import io.mortar.protocol.volfile.Translator;
import java.util.Collection;

/**
 * How many of a set's bricks a client needs.
 *
 * @param firstDecides whether half of them are enough if the first is one
 */
record Quorum(int replicas, int needed, boolean firstDecides) {
  static Quorum of(Translator replicate) {
    int replicas = replicate.subvolumes().size();
    return switch (replicate
        .options()
        .getOrDefault("quorum-type", replicas > 2 ? "auto" : "none")) {
      case "auto" -> new Quorum(replicas, replicas / 2 + 1, true);
      case "fixed" ->
          new Quorum(replicas, (int) Math.max(1, replicate.number("quorum-count", 1)), false);
      default -> new Quorum(replicas, 1, false);
    };
  }

  boolean isMetBy(Collection<Integer> some) {
    return some.size() >= needed
        || (firstDecides && 2 * some.size() == replicas && some.contains(0));
  }
}
