package io.mortar.protocol;

import java.time.Instant;

/** Times as they come from the wire or the disk, where any bits may stand. */
public final class Times {
  private static final long NANOS_MAX = 999_999_999;

  private Times() {}

  /** Clamps to what an {@link Instant} holds. */
  public static Instant of(long seconds, long nanos) {
    return Instant.ofEpochSecond(
        Math.clamp(seconds, Instant.MIN.getEpochSecond(), Instant.MAX.getEpochSecond()),
        Math.clamp(nanos, 0, NANOS_MAX));
  }
}
