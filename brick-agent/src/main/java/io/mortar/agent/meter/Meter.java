package io.mortar.agent.meter;

import io.mortar.protocol.agent.BrickCounters;
import io.mortar.protocol.agent.BrickProfile;
import io.mortar.protocol.agent.Traffic;
import io.mortar.protocol.fop.Procedure;
import io.mortar.protocol.fop.Reply;
import java.util.function.LongSupplier;

/** A brick's counters. */
public final class Meter {
  /** What layers count. */
  @SuppressWarnings("EnumOrdinal")
  public enum Event {
    LEASE_GRANTED,
    RECALL,
    PURGE,
    UPCALL_SENT,
    UPCALL_DROPPED,
    FILE_MOVED,
    BYTE_MOVED;

    private int slot() {
      return ordinal();
    }
  }

  private final long[] events = new long[Event.values().length];
  private final LongSupplier nowMillis;

  /** A fop touches this alone; the longer spans take it in when it ends. */
  private Span interval;

  private Span earlierInProfile;
  private final Span earlierInLife;
  private int intervalNumber;

  public Meter(LongSupplier nowMillis) {
    this.nowMillis = nowMillis;
    long now = nowMillis.getAsLong();
    interval = new Span(now);
    earlierInProfile = new Span(now);
    earlierInLife = new Span(now);
  }

  public void answered(Procedure procedure, Reply reply, long nanos) {
    interval.add(procedure, reply, nanos);
  }

  public void count(Event event) {
    count(event, 1);
  }

  public void count(Event event, long amount) {
    events[event.slot()] += amount;
  }

  /** Since the brick started, whatever became of the profile. */
  public Traffic traffic() {
    return upToNow(earlierInLife);
  }

  public BrickCounters.Totals totals() {
    return new BrickCounters.Totals(
        events[Event.LEASE_GRANTED.slot()],
        events[Event.RECALL.slot()],
        events[Event.PURGE.slot()],
        events[Event.UPCALL_SENT.slot()],
        events[Event.UPCALL_DROPPED.slot()],
        events[Event.FILE_MOVED.slot()],
        events[Event.BYTE_MOVED.slot()]);
  }

  public BrickProfile profile(BrickProfile.Then then) {
    long now = nowMillis.getAsLong();
    var profile =
        new BrickProfile(upToNow(earlierInProfile), intervalNumber, interval.describe(now));
    if (then != BrickProfile.Then.KEEP) {
      earlierInLife.absorb(interval);
      earlierInProfile.absorb(interval);
      interval = new Span(now);
      intervalNumber++;
    }
    if (then == BrickProfile.Then.CLEAR) {
      earlierInProfile = new Span(now);
      intervalNumber = 0;
    }
    return profile;
  }

  private Traffic upToNow(Span earlier) {
    var whole = new Span(earlier.startMillis());
    whole.absorb(earlier);
    whole.absorb(interval);
    return whole.describe(nowMillis.getAsLong());
  }
}
