package io.mortar.glusterd.layout;

import static java.util.Objects.requireNonNull;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.dht.Layout;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SequencedMap;
import java.util.stream.Stream;

/**
 * The layout of a rebalance: ranges by weight, in the order that keeps most hashes where they are.
 */
public final class Balance {
  /** Up to this many subvolumes, every order is weighed. */
  private static final int FREE_ORDER_MAX = 8;

  private Balance() {}

  /**
   * Returns {@code old} itself if it is good enough.
   *
   * @param directory varies the order where it is free, so that one name spreads over the bricks
   */
  public static Layout plan(Layout old, Shares shares, Gfid directory) {
    if (shares.areMetBy(old)) {
      return old;
    }
    List<String> placed = Ranges.owners(old).stream().filter(shares::includes).toList();
    List<String> fresh = new ArrayList<>(shares.weights().keySet());
    fresh.removeAll(placed);
    Collections.rotate(fresh, directory.hashCode());
    List<List<String>> chains =
        shares.weights().size() <= FREE_ORDER_MAX
            ? Stream.concat(placed.stream(), fresh.stream()).map(List::of).toList()
            : List.of(placed, fresh);
    return Ranges.endToEnd(interleave(chains, old, shares.sizes()));
  }

  /**
   * The best order that keeps each chain's own. A state counts, in mixed radix, how many of each
   * chain are laid out. That fixes where the next range starts, so the best way to a state is part
   * of every best way through it.
   */
  private static Map<String, Long> interleave(
      List<List<String>> chains, Layout old, Map<String, Long> sizes) {
    record Step(String subvolume, long size, long end, long kept, int from) {}
    int states = chains.stream().mapToInt(chain -> chain.size() + 1).reduce(1, Math::multiplyExact);
    Step[] best = new Step[states];
    best[0] = new Step("", 0, 0, 0, 0);
    for (int state = 0; state < states; state++) {
      Step last = best[state];
      int stride = 1;
      for (List<String> chain : chains) {
        int done = state / stride % (chain.size() + 1);
        if (done < chain.size()) {
          String subvolume = chain.get(done);
          long size = requireNonNull(sizes.get(subvolume));
          long kept = last.kept() + Ranges.overlap(old.ranges().get(subvolume), last.end(), size);
          if (best[state + stride] == null || kept > best[state + stride].kept()) {
            best[state + stride] = new Step(subvolume, size, last.end() + size, kept, state);
          }
        }
        stride *= chain.size() + 1;
      }
    }
    SequencedMap<String, Long> order = new LinkedHashMap<>();
    for (int state = states - 1; state > 0; state = best[state].from()) {
      order.putFirst(best[state].subvolume(), best[state].size());
    }
    return order;
  }
}
