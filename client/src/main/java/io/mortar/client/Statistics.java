package io.mortar.client;

import io.mortar.client.internal.Graph;
import io.mortar.client.internal.LayerStack;
import io.mortar.client.internal.cache.Usage;
import java.util.Collections;
import java.util.Map;
import java.util.TreeMap;

/**
 * What a client has done since it connected.
 *
 * @param names lookups of missing names, and searches for a name in any case
 * @param attributes lookups of existing names, stats of handles, and reads of xattrs and symlinks
 * @param data reads under a lease
 * @param bufferedBytes the memory of the writes that no brick has seen yet
 * @param roundTrips the requests sent to bricks, by fop: {@code lookup}, {@code read} and so on
 */
public record Statistics(
    Cache names, Cache attributes, Cache data, long bufferedBytes, Map<String, Long> roundTrips) {
  /**
   * One cache. It counts nothing while it is off.
   *
   * @param misses the questions of its kind that went to a brick
   * @param bytes at least the memory that it holds
   * @param limitBytes zero while it is off
   */
  public record Cache(long hits, long misses, long bytes, long limitBytes) {
    private static Cache of(Usage usage) {
      return new Cache(usage.hits(), usage.misses(), usage.bytes(), usage.limitBytes());
    }
  }

  public Statistics {
    roundTrips = Collections.unmodifiableMap(new TreeMap<>(roundTrips));
  }

  static Statistics of(Graph graph) {
    LayerStack layers = graph.layers();
    return new Statistics(
        Cache.of(layers.names()),
        Cache.of(layers.attributes()),
        Cache.of(layers.data()),
        layers.bufferedBytes(),
        graph.roundTrips());
  }
}
