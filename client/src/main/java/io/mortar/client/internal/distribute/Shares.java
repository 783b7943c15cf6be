package io.mortar.client.internal.distribute;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.dht.HashRange;
import io.mortar.protocol.dht.Layout;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeSet;

/** Divides the hash space of a new directory. */
final class Shares {
  private Shares() {}

  /**
   * Gives each subvolume a range in proportion to its weight. The first range goes to a subvolume
   * that depends on the directory, so that a name that many directories have is spread.
   */
  static Layout divide(Gfid directory, Map<String, Long> weights) {
    List<String> order = new ArrayList<>(new TreeSet<>(weights.keySet()));
    Collections.rotate(order, Math.floorMod(directory.hashCode(), order.size()));
    double total = weights.values().stream().mapToDouble(Long::doubleValue).sum();
    Map<String, HashRange> ranges = new LinkedHashMap<>();
    long first = 0;
    for (String name : order) {
      // At least two hashes each: a range of one reads as empty.
      long spare = HashRange.HASH_MAX + 1 - 2L * order.size();
      long size = 2 + (long) (spare * (weights.getOrDefault(name, 0L) / total));
      long last = name.equals(order.getLast()) ? HashRange.HASH_MAX : first + size - 1;
      ranges.put(name, new HashRange(HashRange.UNCOMMITTED, first, last));
      first = last + 1;
    }
    return new Layout(ranges);
  }
}
