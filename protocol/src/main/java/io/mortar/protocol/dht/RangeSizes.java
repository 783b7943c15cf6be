package io.mortar.protocol.dht;

import java.util.Collections;
import java.util.Map;
import java.util.TreeMap;

/** Divides the hashes of a directory among subvolumes. */
public final class RangeSizes {
  /** A range needs two hashes, or it reads as empty. */
  private static final long SIZE_MIN = 2;

  private RangeSizes() {}

  /** How many hashes each gets, in proportion to its weight; together, all of them. */
  public static Map<String, Long> of(Map<String, Long> weights) {
    long hashes = HashRange.HASH_MAX + 1;
    double total = weights.values().stream().mapToDouble(weight -> weight).sum();
    long spare = hashes - SIZE_MIN * weights.size();
    Map<String, Long> sizes = new TreeMap<>();
    weights.forEach(
        (subvolume, weight) -> sizes.put(subvolume, SIZE_MIN + (long) (spare * (weight / total))));
    String largest = Collections.max(sizes.entrySet(), Map.Entry.comparingByValue()).getKey();
    sizes.merge(largest, hashes - sizes.values().stream().mapToLong(size -> size).sum(), Long::sum);
    return sizes;
  }
}
