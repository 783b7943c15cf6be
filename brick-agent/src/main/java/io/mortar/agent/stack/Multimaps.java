package io.mortar.agent.stack;

import java.util.Collection;
import java.util.Map;

/** For maps of collections, in which a key has an entry only while it has values. */
public final class Multimaps {
  private Multimaps() {}

  public static <K, V, C extends Collection<V>> void remove(Map<K, C> map, K key, V value) {
    map.computeIfPresent(
        key, (_, values) -> values.remove(value) && values.isEmpty() ? null : values);
  }
}
