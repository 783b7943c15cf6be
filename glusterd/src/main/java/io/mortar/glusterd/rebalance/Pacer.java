package io.mortar.glusterd.rebalance;

import io.mortar.glusterd.checkpoint.Order;
import io.mortar.glusterd.namespace.Entry;
import java.util.List;

/**
 * Holds moves to a rate of files and of bytes. What has moved is a debt, which time pays off at the
 * limits of the moment, so a new limit takes effect at once and an idle spell saves nothing up.
 */
final class Pacer {
  /** Under a limit, an order goes out in slices of this fraction of a second. */
  private static final int SLICES_PER_SECOND = 4;

  /** 0 is no limit. */
  record Limits(long filesPerSecond, long bytesPerSecond) {}

  private double filesOwed;
  private double bytesOwed;
  private long paidUntilNanos;

  /** How many of the first files may move now; 0 while there is a debt. */
  synchronized int admit(List<Entry> files, Limits limits, long nowNanos) {
    double seconds = Math.max(0, nowNanos - paidUntilNanos) / 1e9;
    paidUntilNanos = nowNanos;
    filesOwed = afterPaying(filesOwed, limits.filesPerSecond(), seconds);
    bytesOwed = afterPaying(bytesOwed, limits.bytesPerSecond(), seconds);
    if (filesOwed > 0 || bytesOwed > 0) {
      return 0;
    }
    int count =
        Order.countWithin(files, slice(limits.filesPerSecond()), slice(limits.bytesPerSecond()));
    filesOwed = limits.filesPerSecond() == 0 ? 0 : count;
    bytesOwed = limits.bytesPerSecond() == 0 ? 0 : (double) Entry.bytesOf(files.subList(0, count));
    return count;
  }

  private static double afterPaying(double owed, long perSecond, double seconds) {
    return perSecond == 0 ? 0 : Math.max(0, owed - perSecond * seconds);
  }

  private static long slice(long perSecond) {
    return perSecond == 0 ? Long.MAX_VALUE : perSecond / SLICES_PER_SECOND;
  }
}
