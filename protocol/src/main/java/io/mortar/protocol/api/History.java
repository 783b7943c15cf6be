package io.mortar.protocol.api;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** Who changed what. */
public final class History {
  private History() {}

  /**
   * A page, newest first.
   *
   * @param volume null for every volume and the pool; it may have been deleted
   * @param after the {@code next} of the page before
   * @param limit 0 means 100; the most is 10,000
   */
  public record Query(@Nullable String volume, @Nullable Long after, int limit) {}

  /**
   * One change.
   *
   * @param volume null for a change to the pool
   * @param user as the caller named itself; {@code mortard} for the daemon's own changes
   * @param address where the request came from; empty for the daemon's own changes
   */
  public record Entry(
      long timeMillis, @Nullable String volume, String user, String address, String change) {}

  /** {@code next} is null on the last page. */
  public record Page(List<Entry> rows, @Nullable Long next) {}
}
