package io.mortar.protocol.agent;

/**
 * A brick's traffic since its profile was cleared, and in the current interval.
 *
 * @param intervalNumber how many intervals have ended since then
 */
public record BrickProfile(Traffic cumulative, int intervalNumber, Traffic interval) {
  /** What happens to a profile once it has been read. */
  public enum Then {
    KEEP,
    NEXT_INTERVAL,
    CLEAR
  }
}
