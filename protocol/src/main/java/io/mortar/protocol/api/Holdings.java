package io.mortar.protocol.api;

import io.mortar.protocol.agent.ClientInfo;
import io.mortar.protocol.agent.LeaseInfo;
import io.mortar.protocol.agent.LockFilter;
import io.mortar.protocol.agent.LockInfo;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Clients and what they hold, over all bricks. A {@code path} starts at the volume's root, or is
 * {@code <gfid:UUID>}; null means every file. {@code offline} names the bricks that a list lacks,
 * or that a change did not reach. {@code next} is null on the last page.
 */
public final class Holdings {
  private Holdings() {}

  /**
   * {@code after} is the {@code next} of the page before. A {@code limit} of 0 means the most,
   * 10,000.
   */
  public record Query(@Nullable String path, long after, int limit) {}

  /** {@code after} is the {@code next} of the page before. A {@code limit} of 0 means no limit. */
  public record Page(long after, int limit) {
    public static final Page ALL = new Page(0, 0);
  }

  public record Leases(
      List<LeaseInfo> rows, long total, List<String> offline, @Nullable Long next) {}

  /** Of one client, if it is named. */
  public record EndLeases(@Nullable String path, @Nullable String client) {}

  public record Ended(long leases, List<String> offline) {}

  public record Locks(List<LockInfo> rows, long total, List<String> offline, @Nullable Long next) {}

  public record ClearLocks(@Nullable String path, LockFilter filter) {}

  /** One row for each client on each brick. */
  public record Clients(List<ClientInfo> rows, List<String> offline, @Nullable Long next) {}

  public record Evict(String client) {}

  /**
   * {@code bricks} counts those that knew the client; the offline ones shut it out when they
   * return.
   */
  public record Evicted(String client, long bricks, List<String> offline) {}

  /** Paths on the bricks' nodes. */
  public record Dumped(List<String> files, List<String> offline) {}
}
