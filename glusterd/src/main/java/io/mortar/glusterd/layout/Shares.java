package io.mortar.glusterd.layout;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.dht.HashRange;
import io.mortar.protocol.dht.Layout;
import io.mortar.protocol.dht.NameHash;
import io.mortar.protocol.dht.RangeSizes;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;

/**
 * How a volume's room is shared out.
 *
 * @param weights of the subvolumes that stay; each is positive
 */
public record Shares(Map<String, Long> weights) {
  static final long HASHES = HashRange.HASH_MAX + 1;

  /** Layouts that clients made round differently, which is no reason to move files. */
  private static final double TOLERANCE = 0.01;

  public Shares {
    weights = Collections.unmodifiableMap(new TreeMap<>(weights));
  }

  public Shares among(Collection<String> subvolumes) {
    Map<String, Long> some = new HashMap<>(weights);
    some.keySet().retainAll(subvolumes);
    return new Shares(some);
  }

  /**
   * Where a file with several names belongs, by weighted rendezvous hashing. It depends on no name,
   * so every run agrees, and a new brick only ever draws files to itself.
   */
  public String homeOf(Gfid file) {
    return Collections.max(
        weights.keySet(),
        Comparator.comparingDouble(
            subvolume -> {
              long seed =
                  file.high()
                      ^ Long.rotateLeft(file.low(), 32)
                      ^ (NameHash.of(Bytes.utf8(subvolume)) * 0x9e3779b97f4a7c15L);
              return weightOf(subvolume) / -Math.log(new SplittableRandom(seed).nextDouble());
            }));
  }

  /** Whether the subvolume stays. */
  public boolean includes(String subvolume) {
    return weights.containsKey(subvolume);
  }

  long weightOf(String subvolume) {
    return weights.getOrDefault(subvolume, 0L);
  }

  /** The number of hashes that each subvolume should have; together, all of them. */
  Map<String, Long> sizes() {
    return RangeSizes.of(weights);
  }

  /** Whether a whole layout gives each subvolume about its share, and no other any. */
  boolean areMetBy(Layout layout) {
    return layout.isWhole()
        && weights.keySet().containsAll(Ranges.owners(layout))
        && sizes().entrySet().stream()
            .allMatch(
                share ->
                    Math.abs(Ranges.sizeOf(layout, share.getKey()) - share.getValue())
                        <= share.getValue() * TOLERANCE);
  }
}
