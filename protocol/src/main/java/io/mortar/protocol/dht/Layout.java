package io.mortar.protocol.dht;

import io.mortar.protocol.Bytes;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;

/** A directory's hash ranges, by subvolume. */
public record Layout(Map<String, HashRange> ranges) {
  public Layout {
    ranges = Collections.unmodifiableMap(new LinkedHashMap<>(ranges));
  }

  /** The subvolume that a name hashes to; empty if the layout has a hole there. */
  public Optional<String> hashed(Bytes name) {
    long hash = NameHash.of(name);
    return ranges.entrySet().stream()
        .filter(share -> share.getValue().contains(hash))
        .map(Map.Entry::getKey)
        .findFirst();
  }

  /** Whether every hash has exactly one subvolume. */
  public boolean isWhole() {
    long next = 0;
    for (HashRange range :
        ranges.values().stream()
            .filter(r -> !r.isEmpty())
            .sorted(Comparator.comparingLong(HashRange::first))
            .toList()) {
      if (range.first() != next) {
        return false;
      }
      next = range.last() + 1;
    }
    return next == HashRange.HASH_MAX + 1;
  }
}
