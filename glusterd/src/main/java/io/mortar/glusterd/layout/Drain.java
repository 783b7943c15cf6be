package io.mortar.glusterd.layout;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.dht.Layout;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The layout of a drain. Every subvolume that stays keeps all its hashes, so none of its files is
 * displaced. A gap goes to its two neighbours and to subvolumes without a range, evening out their
 * load.
 */
public final class Drain {
  /** A gap is dealt out in this many parts. */
  private static final int PARTS = 256;

  /**
   * What leaving subvolumes had between two that stay, and the newcomers that get a range there.
   */
  private record Gap(
      @Nullable String below, long size, List<String> newcomers, @Nullable String above) {
    List<String> heirs() {
      return Stream.of(newcomers.stream(), Stream.ofNullable(below), Stream.ofNullable(above))
          .flatMap(heirs -> heirs)
          .toList();
    }
  }

  private Drain() {}

  /** Returns {@code old} itself if it is whole and gives the leaving subvolumes nothing. */
  public static Layout plan(Layout old, Shares shares, Gfid directory) {
    List<String> owners = Ranges.owners(old);
    if (!old.isWhole()) {
      return Balance.plan(old, shares, directory);
    }
    if (shares.weights().keySet().containsAll(owners)) {
      return old;
    }
    List<Gap> gaps = gaps(old, shares);
    List<String> newcomers = new ArrayList<>(shares.weights().keySet());
    newcomers.removeAll(owners);
    Collections.rotate(newcomers, directory.hashCode());
    for (String newcomer : newcomers) {
      Collections.max(
              gaps, Comparator.comparingLong(gap -> gap.size() / (gap.newcomers().size() + 1)))
          .newcomers()
          .add(newcomer);
    }
    Map<String, Long> sizes = new LinkedHashMap<>();
    for (Gap gap : gaps) {
      Stream.concat(gap.newcomers().stream(), Stream.ofNullable(gap.above()))
          .forEach(subvolume -> sizes.put(subvolume, Ranges.sizeOf(old, subvolume)));
    }
    gaps.forEach(gap -> deal(gap, shares, sizes));
    sizes.values().removeIf(size -> size == 0);
    return Ranges.endToEnd(sizes);
  }

  /** One below each staying range and one at the end; most have size 0. */
  private static List<Gap> gaps(Layout old, Shares shares) {
    List<Gap> gaps = new ArrayList<>();
    String below = null;
    long size = 0;
    for (String owner : Ranges.owners(old)) {
      if (shares.includes(owner)) {
        gaps.add(new Gap(below, size, new ArrayList<>(), owner));
        below = owner;
        size = 0;
      } else {
        size += Ranges.sizeOf(old, owner);
      }
    }
    gaps.add(new Gap(below, size, new ArrayList<>(), null));
    return gaps;
  }

  /** Each part has at least two hashes, and goes to the heir with the least for its weight. */
  private static void deal(Gap gap, Shares shares, Map<String, Long> sizes) {
    List<String> heirs = gap.heirs();
    long left = gap.size();
    for (long parts = Math.min(PARTS, left / 2); parts > 0; parts--) {
      long part = left / parts;
      sizes.merge(
          Collections.min(
              heirs,
              Comparator.comparingDouble(
                  heir -> (double) sizes.getOrDefault(heir, 0L) / shares.weightOf(heir))),
          part,
          Long::sum);
      left -= part;
    }
  }
}
