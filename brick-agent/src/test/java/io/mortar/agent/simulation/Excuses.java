package io.mortar.agent.simulation;

import static io.mortar.agent.simulation.Dice.SECOND;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** When a holder may lose its state, by the table in {@code docs/restarts.md}. */
final class Excuses {
  /** Troubles this close together leave no time to reconnect in between. */
  private static final long RECONNECTING = 8 * SECOND;

  /** With the time to reconnect, this is within the 45 s that state is kept. */
  private static final long TROUBLE_MAX = 34 * SECOND;

  /** Of one client, or without one of the bricks. */
  private record Span(long from, long to, @Nullable SimClient client) {
    boolean concerns(Claim claim) {
      return client == null || client == claim.client;
    }
  }

  private final Scheduler scheduler;
  private final List<Span> troubles = new ArrayList<>();
  private final List<Span> losses = new ArrayList<>();

  Excuses(Scheduler scheduler) {
    this.scheduler = scheduler;
  }

  /** Something is out of reach from now for this long. State must outlast a short spell. */
  void trouble(@Nullable SimClient client, long time) {
    troubles.add(new Span(scheduler.now(), scheduler.now() + time, client));
  }

  /** What is open at any moment from now for this long may lose its state. */
  void loss(@Nullable SimClient client, long time) {
    losses.add(new Span(scheduler.now(), scheduler.now() + time, client));
  }

  /** When the last trouble ends. */
  long calmFrom() {
    return troubles.stream().mapToLong(Span::to).max().orElse(0);
  }

  boolean cover(Claim claim) {
    return claim.forfeited
        || losses.stream().anyMatch(loss -> loss.concerns(claim) && loss.to() >= claim.openedAt)
        || hadLongSpell(claim);
  }

  /**
   * A brick's own downtime does not count against its clients, but one that relays for them is as
   * much out of reach as they are.
   */
  private boolean hadLongSpell(Claim claim) {
    long from = 0;
    long to = -RECONNECTING;
    boolean counts = false;
    for (Span trouble : troubles) {
      if (trouble.concerns(claim)) {
        if (trouble.from() > to + RECONNECTING) {
          from = trouble.from();
          counts = claim.ledger.mayHaveMoved();
        }
        to = Math.max(to, trouble.to());
        counts |= trouble.client() != null;
        if (counts && to - from > TROUBLE_MAX && to + RECONNECTING >= claim.openedAt) {
          return true;
        }
      }
    }
    return false;
  }
}
