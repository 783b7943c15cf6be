package io.mortar.protocol.agent;

import java.util.List;

/**
 * The fops that a brick answered in a stretch of time.
 *
 * @param blockSizes smallest first, without those that never occurred
 * @param fops without those that never occurred
 */
public record Traffic(
    long durationMillis,
    long bytesRead,
    long bytesWritten,
    List<BlockSize> blockSizes,
    List<Calls> fops) {
  /** The upper bounds of the latency histogram. */
  public static final List<Long> LATENCY_BOUNDS_MICROS =
      List.of(
          50L,
          100L,
          250L,
          500L,
          1_000L,
          2_500L,
          5_000L,
          10_000L,
          50_000L,
          250_000L,
          1_000_000L,
          10_000_000L);

  /** The reads and writes of at least {@code bytes}, a power of two, and under twice that. */
  public record BlockSize(long bytes, long reads, long writes) {}

  /**
   * One kind of fop, timed from its arrival to its answer.
   *
   * @param errors the calls that were answered with an errno, such as a lookup of a missing name
   * @param histogram the calls up to each bound and above the one before; then those above the last
   */
  public record Calls(
      String name,
      long calls,
      long errors,
      long totalNanos,
      long minNanos,
      long maxNanos,
      List<Long> histogram) {}
}
