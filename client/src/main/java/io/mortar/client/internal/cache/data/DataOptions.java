package io.mortar.client.internal.cache.data;

import io.mortar.client.internal.cache.Sizes;
import io.mortar.protocol.volfile.Translator;
import java.util.Optional;

/**
 * How data is cached under leases.
 *
 * @param pageBytes for all files' pages; 0 caches no reads
 * @param windowBytes for one file's buffered writes; 0 buffers none
 */
public record DataOptions(long pageBytes, long windowBytes) {
  public static final DataOptions OFF = new DataOptions(0, 0);

  /** Either of the stock read caches turns pages on. */
  public static DataOptions of(Optional<Translator> reads, Optional<Translator> writeBehind) {
    return new DataOptions(
        reads.map(layer -> Sizes.of(layer, "cache-size", 32 << 20)).orElse(0L),
        writeBehind.map(layer -> Sizes.of(layer, "cache-size", 1 << 20)).orElse(0L));
  }
}
