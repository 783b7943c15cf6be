package io.mortar.client.internal.distribute;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.dht.HashRange;
import io.mortar.protocol.dht.Layout;
import io.mortar.protocol.dht.RangeSizes;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Divides the hash space of a new directory. */
final class Shares {
  private Shares() {}

  /**
   * Gives each subvolume a range in proportion to its weight. The first range goes to a subvolume
   * that depends on the directory, so that a name that many directories have is spread.
   */
  static Layout divide(Gfid directory, Map<String, Long> weights) {
    List<Map.Entry<String, Long>> sizes = new ArrayList<>(RangeSizes.of(weights).entrySet());
    Collections.rotate(sizes, Math.floorMod(directory.hashCode(), sizes.size()));
    Map<String, HashRange> ranges = new LinkedHashMap<>();
    long first = 0;
    for (Map.Entry<String, Long> size : sizes) {
      long next = first + size.getValue();
      ranges.put(size.getKey(), new HashRange(HashRange.UNCOMMITTED, first, next - 1));
      first = next;
    }
    return new Layout(ranges);
  }
}
