package io.mortar.client.internal.cache;

import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.SequencedMap;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** A map that stays within a number of bytes by dropping what was used longest ago. Not locked. */
public final class Lru<K, V> {
  private record Charged<V>(V value, long bytes) {}

  private SequencedMap<K, Charged<V>> entries = inOrderOfUse();
  private long limitBytes;
  private long bytes;

  /** Empties it, and gives the map's table back too. */
  public void reset(long newLimitBytes) {
    entries = inOrderOfUse();
    limitBytes = newLimitBytes;
    bytes = 0;
  }

  public @Nullable V get(K key) {
    Charged<V> entry = entries.get(key);
    return entry == null ? null : entry.value();
  }

  public void put(K key, V value, long cost) {
    put(key, value, cost, _ -> {});
  }

  /**
   * Tells {@code dropped} of each key that there is no room for. A value that is over the limit by
   * itself displaces nothing but its key's former value.
   */
  public void put(K key, V value, long cost, Consumer<K> dropped) {
    remove(key);
    if (cost > limitBytes) {
      dropped.accept(key);
      return;
    }
    entries.put(key, new Charged<>(value, cost));
    bytes += cost;
    while (bytes > limitBytes) {
      var oldest = entries.pollFirstEntry();
      bytes -= oldest.getValue().bytes();
      dropped.accept(oldest.getKey());
    }
  }

  public void remove(K key) {
    Charged<V> entry = entries.remove(key);
    if (entry != null) {
      bytes -= entry.bytes();
    }
  }

  public void removeIf(Predicate<V> useless) {
    for (Iterator<Charged<V>> all = entries.values().iterator(); all.hasNext(); ) {
      Charged<V> entry = all.next();
      if (useless.test(entry.value())) {
        bytes -= entry.bytes();
        all.remove();
      }
    }
  }

  public Usage usage(long hits, long misses) {
    return new Usage(hits, misses, bytes, limitBytes);
  }

  private SequencedMap<K, Charged<V>> inOrderOfUse() {
    return new LinkedHashMap<>(16, 0.75f, true);
  }
}
