package io.mortar.client.internal.cache;

import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.fop.LeaseType;

/** One lease, from the request on. Compared by identity: to ask again is to get another. */
public final class Grant {
  enum State {
    ASKED,
    HELD,
    /** The brick may purge it at any moment. */
    RECALLED,
    RETURNED,
    LOST
  }

  private final LeaseId id;
  private final LeaseType type;
  private final long disconnects;
  volatile State state = State.ASKED;

  Grant(LeaseId id, LeaseType type, long disconnects) {
    this.id = id;
    this.type = type;
    this.disconnects = disconnects;
  }

  public LeaseId id() {
    return id;
  }

  public LeaseType type() {
    return type;
  }

  /** {@link Grants#disconnects} when it was asked for. */
  public long disconnects() {
    return disconnects;
  }

  public boolean isHeld() {
    return state == State.HELD;
  }

  public boolean isReturned() {
    return state == State.RETURNED;
  }

  public boolean isLost() {
    return state == State.LOST;
  }

  public boolean isExclusive() {
    return type == LeaseType.EXCLUSIVE || type == LeaseType.OPEN_EXCLUSIVE;
  }

  boolean is(LeaseType otherType, LeaseId otherId) {
    return type == otherType && id.equals(otherId);
  }

  boolean guardsData() {
    return isExclusive() || type == LeaseType.SHARED || type == LeaseType.OPEN_SHARED;
  }
}
