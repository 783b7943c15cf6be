package io.mortar.agent.simulation;

import static io.mortar.agent.simulation.Dice.SECOND;

import io.mortar.agent.simulation.Claim.Hold;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.fop.LeaseSpec;
import io.mortar.protocol.fop.LeaseType;
import io.mortar.protocol.fop.Reply;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/**
 * An application's lease through one descriptor. It returns it on a fiber of its own, also while it
 * waits for a lock.
 */
final class Leasing {
  /** Well short of the recall timeout, even if the recall was held up. */
  private static final long DAWDLING = 10 * SECOND;

  private final Scheduler scheduler;
  private final OpenFile open;
  private final Claim claim;

  /** What it has asked for and not yet returned, whatever the answer was. */
  private LeaseType asked = LeaseType.NONE;

  private CompletableFuture<Void> asking = CompletableFuture.completedFuture(null);
  private CompletableFuture<Void> returning = CompletableFuture.completedFuture(null);
  private boolean ignoring;

  Leasing(Scheduler scheduler, OpenFile open) {
    this.scheduler = scheduler;
    this.open = open;
    claim = open.claim;
  }

  static LeaseId idOf(Claim claim) {
    return new LeaseId(claim.client.number, claim.openedAt);
  }

  /** It blocks. */
  void ask() {
    if (asked != LeaseType.NONE || !returning.isDone() || ignoring) {
      return;
    }
    Hold hold = scheduler.dice.percent(50) ? open.strongest() : Hold.SHARED;
    asked = hold == Hold.EXCLUSIVE ? LeaseType.EXCLUSIVE : LeaseType.SHARED;
    asking = new CompletableFuture<>();
    List<Claim> earlier = List.copyOf(claim.ledger.claims);
    Reply reply = call(LeaseSpec.Command.SET);
    if (reply.ok()) {
      scheduler.trace.count("lease granted");
      claim.lease = hold;
      claim.leasedAt = scheduler.now();
      claim.ledger.checkGrant(claim);
      claim.ledger.checkLease(claim, earlier);
    } else if (reply.errno() == Errno.EAGAIN) {
      asked = LeaseType.NONE;
    }
    asking.complete(null);
  }

  /** Mostly it obeys, soon or late. Now and then it never does, and is purged. */
  void recalled() {
    if (asked == LeaseType.NONE || ignoring) {
      return;
    }
    scheduler.trace.count("lease recalled");
    SimProcess process = claim.client.process;
    if (scheduler.dice.oneIn(15)) {
      ignoring = true;
      process.after(DAWDLING, () -> asking.thenRun(() -> claim.lease = Hold.NONE));
    } else {
      process.after(
          scheduler.dice.oneIn(10)
              ? scheduler.dice.between(0, DAWDLING)
              : scheduler.dice.delay(SECOND / 50),
          this::giveBack);
    }
  }

  CompletableFuture<Void> giveBack() {
    if (returning.isDone()) {
      returning = claim.client.process.start(this::returnSurely);
    }
    return returning;
  }

  private void returnSurely() {
    asking.join();
    claim.lease = Hold.NONE;
    while (asked != LeaseType.NONE && call(LeaseSpec.Command.UNLOCK).failedWith(Errno.ENOTCONN)) {
      scheduler.sleep(SECOND);
    }
    asked = LeaseType.NONE;
  }

  private Reply call(LeaseSpec.Command command) {
    return open.call(new Fop.Lease(open.file, new LeaseSpec(command, asked, idOf(claim), 0)));
  }
}
