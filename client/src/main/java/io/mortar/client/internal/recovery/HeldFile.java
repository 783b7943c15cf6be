package io.mortar.client.internal.recovery;

import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Layer;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.LeaseSpec;
import io.mortar.protocol.fop.Reply;
import java.util.List;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Function;

/**
 * Passes on the calls that change or rely on one file's {@link Ledger}, each only once the ledger
 * is confirmed. The monitor is held through a replay and through a lease call, which never waits
 * for another client; so a replay knows the exact number of grants.
 */
final class HeldFile {
  private static final int ATTEMPTS_MAX = 8;

  /** What a file needs of the layer. */
  interface Host {
    /** Whether anything has happened since then that may have cost the client any of its state. */
    boolean doubtsSince(long nanos);

    void lost(Lost what);

    void broken(Set<Long> descriptors);

    /** Has the file confirmed in the background. */
    void revisit(Gfid file);
  }

  private final Layer below;
  private final Host host;
  private final Ledger ledger;
  private long confirmedNanos = System.nanoTime();
  private volatile long doubtedNanos = confirmedNanos - 1;

  /** The file's connection or descriptor is not the one that was confirmed. */
  private boolean broken;

  private boolean recalled;

  /** Calls under way. {@link Recovery} keeps the count, and drops an unused, empty file. */
  int users;

  HeldFile(Layer below, Host host, Gfid file) {
    this.below = below;
    this.host = host;
    ledger = new Ledger(file);
  }

  Reply call(Call call) {
    return switch (call.fop()) {
      case Fop.Lease lease when lease.lease().command() == LeaseSpec.Command.SET ->
          take(call, Ledger.Grant.of(lease));
      case Fop.Lease lease when lease.lease().command() == LeaseSpec.Command.UNLOCK ->
          giveBack(call, Ledger.Grant.of(lease));
      case Fop.Lk lk when lk.command() != Flock.Command.GET ->
          confirmed(call, stamp -> lock(call, lk, stamp));
      case Fop.Flush _ -> flush(call);
      case Fop.Release _ -> release(call);
      case Fop.Getxattr get when get.name().startsWith(Keys.CANCEL_LOCK_WAIT_PREFIX) ->
          below.call(call);
      // Without a descriptor it may be several requests, which must not stop half-way.
      default -> confirmed(call, stamp -> below.call(call.fd() < 0 ? call : Stamp.on(call, stamp)));
    };
  }

  /** Never waits. */
  void doubt() {
    doubtedNanos = System.nanoTime();
  }

  /** Replays the ledger if it is in doubt. False if a brick that it needs is out of reach. */
  synchronized boolean confirm() {
    for (int attempt = 0; attempt < ATTEMPTS_MAX; attempt++) {
      if (!broken && doubtedNanos - confirmedNanos < 0 && !host.doubtsSince(confirmedNanos)) {
        recalled = false;
        return true;
      }
      long startedNanos = System.nanoTime();
      try {
        new Replay(
                below,
                ledger,
                broken ? OptionalLong.empty() : OptionalLong.of(confirmedNanos),
                this::report)
            .run();
        confirmedNanos = startedNanos;
        broken = false;
      } catch (FopException open) {
        if (open.errno() == Errno.ENOTCONN) {
          return false;
        }
        broken = true;
      }
    }
    return false;
  }

  /** True once for each time that the file's leases are out of reach. */
  synchronized boolean needsRecall() {
    boolean first = !recalled;
    recalled = true;
    return first && ledger.leases.values().stream().anyMatch(count -> count > 0);
  }

  synchronized void loseAll() {
    ledger.loseAll().forEach(this::report);
  }

  synchronized boolean isEmpty() {
    return ledger.isEmpty();
  }

  private void report(Lost what) {
    if (what instanceof Lost.Locks) {
      host.broken(Set.copyOf(ledger.brokenDescriptors));
    }
    host.lost(what);
  }

  private Reply confirmed(Call call, Function<Long, Reply> send) {
    for (int attempt = 0; attempt < ATTEMPTS_MAX; attempt++) {
      long stamp;
      synchronized (this) {
        boolean reached = confirm();
        if (ledger.reliesOnWhatIsLost(call)) {
          return Reply.error(Errno.EBADFD);
        }
        if (!reached) {
          break;
        }
        stamp = confirmedNanos;
      }
      Reply reply = send.apply(stamp);
      if (!reply.failedWith(Errno.ERESTART)) {
        return reply;
      }
      synchronized (this) {
        broken |= stamp == confirmedNanos;
      }
    }
    return Reply.error(Errno.ENOTCONN);
  }

  /**
   * An unlock is booked before it is sent and a lock after, so the ledger never claims too much.
   */
  private Reply lock(Call call, Fop.Lk lk, long stamp) {
    var run = OwnerRanges.Run.of(lk.lock(), lk.fd());
    Ledger.Owner owner;
    synchronized (this) {
      owner = ledger.ownerOf(lk);
      owner.unanswered++;
      if (run.type() == Flock.Type.UNLOCK) {
        owner.ranges.set(run);
      }
    }
    Reply reply = below.call(Stamp.on(call, stamp));
    if (PartialLock.isMarked(reply)) {
      restore(call, owner, run);
    }
    synchronized (this) {
      owner.unanswered--;
      if (reply.ok() && run.type() != Flock.Type.UNLOCK) {
        owner.ranges.set(run);
        if (stamp != confirmedNanos) {
          // A replay has run meanwhile, without this lock.
          confirmedNanos = Math.min(stamp, confirmedNanos);
          host.revisit(ledger.file);
        }
      }
      ledger.rest(owner);
    }
    return reply;
  }

  /** Puts the bytes of a refused lock back as the owner had them. */
  private synchronized void restore(Call call, Ledger.Owner owner, OwnerRanges.Run refused) {
    for (OwnerRanges.Run run : owner.ranges.within(refused)) {
      below.call(
          call.with(
              new Fop.Lk(
                  ledger.file, run.fd(), Flock.Command.TRY, run.flock(owner.pid, owner.id))));
    }
  }

  private synchronized Reply take(Call call, Ledger.Grant grant) {
    return confirmed(
        call,
        stamp -> {
          int before = ledger.leases.getOrDefault(grant, 0);
          Dict xdata = call.xdata().without(Recovery.OWN_GRANT);
          if (before > 0 && call.xdata().has(Recovery.OWN_GRANT)) {
            xdata = xdata.without(Keys.RECLAIM);
          }
          Reply reply = below.call(Stamp.on(call.with(xdata), stamp));
          if (reply.ok()) {
            ledger.leases.put(grant, xdata.has(Keys.RECLAIM) ? Math.max(1, before) : before + 1);
          } else if (reply.failedWith(Errno.ENOTCONN)) {
            // It may have been granted. The replay takes that back before the next attempt.
            ledger.leases.put(grant, before);
            host.revisit(ledger.file);
            return Reply.error(Errno.ERESTART);
          }
          return reply;
        });
  }

  /** A brick that is out of reach hears of the return when it is back. */
  private synchronized Reply giveBack(Call call, Ledger.Grant grant) {
    boolean reached = confirm();
    if (ledger.lostLeases.containsKey(grant)) {
      ledger.lostLeases.computeIfPresent(grant, (_, grants) -> grants == 1 ? null : grants - 1);
      return Reply.error(Errno.EBADFD);
    }
    int count = ledger.leases.getOrDefault(grant, 0);
    if (count == 0) {
      return below.call(call);
    }
    ledger.leases.put(grant, count - 1);
    Reply reply =
        reached ? below.call(Stamp.on(call, confirmedNanos)) : Reply.error(Errno.ENOTCONN);
    if (reply.failedWith(Errno.ENOTCONN) || reply.failedWith(Errno.ERESTART)) {
      broken = true;
      host.revisit(ledger.file);
    } else {
      ledger.leases.remove(grant, 0);
      // A lease ends with its file.
      if (!reply.isAbsent()) {
        return reply;
      }
    }
    return Reply.of(new Body.Leased(((Fop.Lease) call.fop()).lease()));
  }

  /** Stands for one flush by each owner that has locked through the descriptor. */
  private Reply flush(Call call) {
    Reply outcome;
    List<Bytes> owners;
    synchronized (this) {
      confirm();
      outcome = ledger.brokenDescriptors.contains(call.fd()) ? Reply.error(Errno.EBADFD) : Reply.OK;
      owners = ledger.removeOwnersOf(call.fd());
    }
    for (Bytes owner : owners) {
      Reply reply = below.call(call.with(call.credential().withOwner(owner)));
      outcome = outcome.ok() ? reply : outcome;
    }
    return outcome;
  }

  private Reply release(Call call) {
    synchronized (this) {
      ledger.release(call.fd());
    }
    return below.call(call);
  }
}
