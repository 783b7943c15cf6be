package io.mortar.glusterd.layout;

import io.mortar.protocol.dht.HashRange;
import io.mortar.protocol.dht.Layout;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Arithmetic on layouts. */
final class Ranges {
  private Ranges() {}

  /** The subvolumes that have a range, from the lowest hashes up. */
  static List<String> owners(Layout layout) {
    return layout.ranges().entrySet().stream()
        .filter(share -> !share.getValue().isEmpty())
        .sorted(Comparator.comparingLong(share -> share.getValue().first()))
        .map(Map.Entry::getKey)
        .toList();
  }

  static long sizeOf(Layout layout, String subvolume) {
    return overlap(layout.ranges().get(subvolume), 0, Shares.HASHES);
  }

  /** How many of the {@code size} hashes from {@code first} on a range has. */
  static long overlap(@Nullable HashRange range, long first, long size) {
    return range == null || range.isEmpty()
        ? 0
        : Math.max(0, Math.min(range.last() + 1, first + size) - Math.max(range.first(), first));
  }

  /** Lays sizes end to end, in the map's order. */
  static Layout endToEnd(Map<String, Long> sizes) {
    Map<String, HashRange> ranges = new LinkedHashMap<>();
    long next = 0;
    for (Map.Entry<String, Long> share : sizes.entrySet()) {
      ranges.put(
          share.getKey(), new HashRange(HashRange.UNCOMMITTED, next, next + share.getValue() - 1));
      next += share.getValue();
    }
    return new Layout(ranges);
  }
}
