package io.mortar.client.internal.cache.data;

import io.mortar.client.internal.cache.Grant;
import io.mortar.client.internal.cache.Grants;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Reply;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Whether a file's leases are known to stand. A brick frees a lease only some time after its
 * recall, or after the client fell silent; so an answer with no recall before it vouches for the
 * shorter of those times, unless a connection ends.
 */
final class Trust {
  /** The circumstances under which a request was sent. */
  record Moment(long nanos, long disconnects, long doubts) {}

  private final Grants grants;
  private final Map<Grant, Long> confirmedAtNanos = new HashMap<>();
  private final AtomicLong doubts = new AtomicLong();
  private @Nullable Moment last;
  private boolean fenced;

  Trust(Grants grants) {
    this.grants = grants;
  }

  /** Something happened that a lease should have prevented. Any thread may say so. */
  void doubt() {
    doubts.incrementAndGet();
  }

  Moment at(long nowNanos) {
    return new Moment(nowNanos, grants.disconnects(), doubts.get());
  }

  boolean holds(Grant grant, long nowNanos) {
    Long confirmed = confirmedAtNanos.get(grant);
    return grant.isHeld()
        && confirmed != null
        && nowNanos - confirmed < grants.trustNanos()
        && isUnbroken();
  }

  /** False if anything since the last confirmation suggests that others got at the file. */
  boolean isUnbroken() {
    return last != null
        && last.disconnects() == grants.disconnects()
        && last.doubts() == doubts.get();
  }

  /** Whether the brick refuses a write whose lease has gone. */
  boolean isFenced() {
    return fenced;
  }

  /**
   * Takes the brick's successful reply to a call that named the lease. A stock brick does not
   * check, so there a lease counts only until a connection ends. False if the lease is not vouched
   * for.
   */
  boolean confirm(Grant grant, Moment sent, Reply reply) {
    if (!isUnbroken()) {
      confirmedAtNanos.clear();
    }
    last = sent;
    fenced = reply.xdata().has(Keys.UNDER_LEASE);
    boolean vouched = fenced || grant.disconnects() == grants.disconnects();
    if (vouched) {
      confirmedAtNanos.put(grant, sent.nanos());
    }
    return vouched;
  }

  void clear() {
    confirmedAtNanos.clear();
  }
}
