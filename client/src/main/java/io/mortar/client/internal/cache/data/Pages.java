package io.mortar.client.internal.cache.data;

import io.mortar.client.internal.cache.Lru;
import io.mortar.client.internal.cache.Usage;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import java.util.Comparator;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/** The pages of all files, within one limit. */
final class Pages {
  /** The most that a stock brick reads in one call. */
  static final int PAGE_BYTES = 128 << 10;

  private static final int OVERHEAD_BYTES = 256;

  private record Key(Gfid file, long index) {}

  private final Lru<Key, Bytes> pages = new Lru<>();

  /** The keys of {@link #pages}, with each file's together and in order. */
  private final NavigableSet<Key> keys =
      new TreeSet<>(
          Comparator.comparing(
                  Key::file, Comparator.comparingLong(Gfid::high).thenComparingLong(Gfid::low))
              .thenComparingLong(Key::index));

  private long hits;
  private long misses;

  synchronized void reset(long limitBytes) {
    pages.reset(limitBytes);
    keys.clear();
  }

  synchronized @Nullable Bytes get(Gfid file, long index) {
    return pages.get(new Key(file, index));
  }

  synchronized void put(Gfid file, long index, Bytes page) {
    var key = new Key(file, index);
    keys.add(key);
    pages.put(key, page, OVERHEAD_BYTES + page.length(), keys::remove);
  }

  /** Drops the pages that any of these bytes are on. */
  synchronized void remove(Gfid file, long offset, long length) {
    long first = offset / PAGE_BYTES;
    long last = first + Math.max(0, offset % PAGE_BYTES + length - 1) / PAGE_BYTES;
    Set<Key> range = keys.subSet(new Key(file, first), true, new Key(file, last), true);
    range.forEach(pages::remove);
    range.clear();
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
