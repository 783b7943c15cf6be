package io.mortar.agent.simulation;

import io.mortar.agent.simulation.Claim.Hold;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Reply;
import java.util.Arrays;

/** An application's byte-range locks through one descriptor. Its methods block. */
final class Locking {
  private final Scheduler scheduler;
  private final Dice dice;
  private final OpenFile open;
  private final Claim claim;

  /** It uses flock(2), which is a lock on the whole file and has no flush. */
  final boolean flocks;

  /** It may hold a lock. Then it does not wait for another, so applications never deadlock. */
  private boolean mayHold;

  private Runnable interruptWait = () -> {};

  Locking(Scheduler scheduler, OpenFile open) {
    this.scheduler = scheduler;
    this.open = open;
    dice = scheduler.dice;
    claim = open.claim;
    flocks = dice.oneIn(4);
  }

  void lock(boolean wait) {
    if (wait && mayHold) {
      unlockAll();
    } else {
      setSome(dice.percent(60) ? open.strongest() : Hold.SHARED, wait);
    }
  }

  void unlock() {
    if (dice.percent(50)) {
      unlockAll();
    } else {
      setSome(Hold.NONE, false);
    }
  }

  /** Sends a signal, and does not block. */
  void interrupt() {
    claim.client.process.after(0, interruptWait);
  }

  private void unlockAll() {
    mayHold &= !set(0, Claim.BYTES, Hold.NONE, false);
  }

  private void setSome(Hold hold, boolean wait) {
    int from = flocks ? 0 : dice.below(Claim.BYTES);
    mayHold |= hold != Hold.NONE;
    set(from, flocks ? Claim.BYTES : (int) dice.between(from + 1, Claim.BYTES), hold, wait);
  }

  private boolean set(int from, int to, Hold hold, boolean wait) {
    for (int at = from; at < to; at++) {
      claim.locks[at] = claim.locks[at].covers(hold) ? hold : claim.locks[at];
    }
    Flock.Type type =
        switch (hold) {
          case NONE -> Flock.Type.UNLOCK;
          case SHARED -> Flock.Type.READ;
          case EXCLUSIVE -> Flock.Type.WRITE;
        };
    int length = flocks ? 0 : to - from;
    interruptWait = () -> cancelWait(from, length);
    Scheduler.Event signal =
        wait && dice.oneIn(5)
            ? claim.client.process.after(dice.delay(Dice.SECOND / 10), interruptWait)
            : null;
    Reply reply =
        open.call(
            new Fop.Lk(
                open.file,
                open.fd(),
                wait ? Flock.Command.WAIT : Flock.Command.TRY,
                new Flock(type, from, length, 1, claim.owner)));
    if (signal != null) {
      signal.cancel();
    }
    if (reply.ok() && hold != Hold.NONE) {
      scheduler.trace.count("lock granted");
      Arrays.fill(claim.locks, from, to, hold);
      claim.ledger.checkGrant(claim);
    }
    return reply.ok();
  }

  private void cancelWait(int from, int length) {
    open.send(
        new Fop.Getxattr(
            open.file, open.fd(), Keys.CANCEL_LOCK_WAIT_PREFIX + "0," + from + "-" + length));
  }
}
