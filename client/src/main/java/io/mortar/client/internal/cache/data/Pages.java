package io.mortar.client.internal.cache.data;

import io.mortar.client.internal.cache.Lru;
import io.mortar.client.internal.cache.Usage;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import java.util.Collection;
import org.jspecify.annotations.Nullable;

/** The pages of all files, within one limit. */
final class Pages {
  /** The most that a stock brick reads in one call. */
  static final int PAGE_BYTES = 128 << 10;

  private static final int OVERHEAD_BYTES = 256;

  private record Key(Gfid file, long index) {}

  private final Lru<Key, Bytes> pages = new Lru<>();
  private long hits;
  private long misses;

  synchronized void reset(long limitBytes) {
    pages.reset(limitBytes);
  }

  synchronized @Nullable Bytes get(Gfid file, long index) {
    return pages.get(new Key(file, index));
  }

  synchronized void put(Gfid file, long index, Bytes page) {
    pages.put(new Key(file, index), page, OVERHEAD_BYTES + page.length());
  }

  synchronized void remove(Gfid file, Collection<Long> indexes) {
    indexes.forEach(index -> pages.remove(new Key(file, index)));
  }

  synchronized void count(boolean hit) {
    if (hit) {
      hits++;
    } else {
      misses++;
    }
  }

  synchronized Usage usage() {
    return pages.usage(hits, misses);
  }
}
