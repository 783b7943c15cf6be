package io.mortar.glusterd.refusal;

import org.jspecify.annotations.Nullable;

/** The checks that every paged list makes. */
public final class Pages {
  private Pages() {}

  /** {@code asked} is 0 where the request names no limit. */
  public static int limit(int asked, int usual, int most) {
    if (asked < 0 || asked > most) {
      throw Refusal.invalid(
          "INVALID_REQUEST",
          "A page cannot have " + asked + " rows.",
          "Ask for at most " + most + ", and follow 'next'.");
    }
    return asked == 0 ? usual : asked;
  }

  public static long position(long after) {
    if (after < 0) {
      throw Refusal.invalid(
          "INVALID_REQUEST",
          "A list has no position " + after + ".",
          "Give the 'next' of the page before.");
    }
    return after;
  }

  /** Null if the page is the last. */
  public static @Nullable Long next(long after, int rows, long total) {
    return rows > 0 && after + rows < total ? after + rows : null;
  }
}
