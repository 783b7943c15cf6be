package io.mortar.agent.simulation;

import io.mortar.agent.simulation.Claim.Hold;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.rpc.Credential;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * An application's descriptor. Its methods block, and report what they see to the {@link Ledger}.
 */
final class OpenFile {
  final Claim claim;
  final Gfid file;
  final Locking locking;
  final Leasing leasing;

  private final Scheduler scheduler;
  private final SimClient client;
  private final Credential caller;
  private Line.Handle handle;

  private OpenFile(Scheduler scheduler, Line.Handle handle) {
    this.scheduler = scheduler;
    this.handle = handle;
    claim = handle.claim;
    client = claim.client;
    file = claim.ledger.file;
    caller = userOf(claim);
    locking = new Locking(scheduler, this);
    leasing = new Leasing(scheduler, this);
    claim.access = strongest();
    claim.ledger.claims.add(claim);
  }

  /** Null if it cannot be opened just now. */
  static @Nullable OpenFile open(World world, SimClient client, Ledger ledger) {
    Scheduler scheduler = world.scheduler;
    Line home = client.lookUp(ledger);
    if (home == null) {
      return null;
    }
    var claim = new Claim(client, ledger, scheduler.now());
    int flags =
        scheduler.dice.percent(world.setting.readOnlyPercent())
            ? OpenFlags.READ_ONLY
            : OpenFlags.READ_WRITE;
    Dict xdata = Dict.EMPTY.with(Keys.LEASE_ID, Leasing.idOf(claim).bytes());
    if (!(home.send(userOf(claim), new Fop.Open(ledger.file, flags), xdata).join().body()
        instanceof Body.Opened(long number))) {
      return null;
    }
    ledger.checkUse(claim, OpenFlags.writes(flags) ? Hold.EXCLUSIVE : Hold.SHARED, claim.openedAt);
    return new OpenFile(scheduler, home.opened(claim, flags, number));
  }

  long fd() {
    return handle.number;
  }

  /** The most that the descriptor allows. */
  Hold strongest() {
    return OpenFlags.writes(handle.flags) ? Hold.EXCLUSIVE : Hold.SHARED;
  }

  CompletableFuture<Reply> send(Fop fop) {
    return handle.line().send(caller, fop, Dict.EMPTY);
  }

  Reply call(Fop fop) {
    Reply reply = send(fop).join();
    if (reply.failedWith(Errno.EBADF) || reply.failedWith(Errno.ESTALE)) {
      claim.ledger.lost(
          claim, fop.getClass().getSimpleName() + " failed with " + Errno.describe(reply.errno()));
      claim.forfeited = true;
    }
    return reply;
  }

  boolean read() {
    return use(new Fop.Read(file, fd(), 0, Long.BYTES, 0), Hold.SHARED);
  }

  /** Each client has a block of its own. */
  void write(long value) {
    long offset = (long) client.number * Copy.BLOCK_BYTES;
    if (strongest() == Hold.EXCLUSIVE
        && use(new Fop.Write(file, fd(), offset, Copy.encode(value), 0), Hold.EXCLUSIVE)) {
      scheduler.trace.count("write acknowledged");
      claim.ledger.acknowledged(offset, value);
    }
  }

  boolean isOnOldGraph() {
    return handle.line().graph != client.graph();
  }

  /**
   * Opens the file in the client's new graph, and lets the old descriptor go. False if the
   * descriptor is no longer any good.
   */
  boolean followGraph() {
    Line home = isOnOldGraph() ? client.lookUp(claim.ledger) : null;
    if (home == null
        || !(home.send(Credential.ROOT, new Fop.Open(file, handle.flags), Dict.EMPTY).join().body()
            instanceof Body.Opened(long number))) {
      return !claim.forfeited;
    }
    Line.Handle next = home.opened(claim, handle.flags, number);
    if (scheduler.dice.percent(70) && !copyLockInfo(next)) {
      claim.forfeited = true;
    }
    scheduler.trace.count("descriptor followed a graph");
    handle.release();
    handle = next;
    return !claim.forfeited;
  }

  void close() {
    leasing.giveBack().join();
    claim.ledger.claims.remove(claim);
    claim.forfeited = true;
    if (!locking.flocks) {
      send(new Fop.Flush(file, fd())).join();
    }
    release();
  }

  void release() {
    handle.release();
  }

  private boolean copyLockInfo(Line.Handle next) {
    return call(new Fop.Getxattr(file, fd(), Keys.LOCK_INFO)).body()
            instanceof Body.Xattrs(Dict info)
        && next.line()
            .send(Credential.ROOT, new Fop.Setxattr(file, next.number, info, 0), Dict.EMPTY)
            .join()
            .ok();
  }

  private boolean use(Fop fop, Hold use) {
    long sentAt = scheduler.now();
    boolean done = call(fop).ok();
    if (done) {
      claim.ledger.checkUse(claim, use, sentAt);
    }
    return done;
  }

  private static Credential userOf(Claim claim) {
    return new Credential(1, 1000, 1000, List.of(), claim.owner, 0, Instant.EPOCH);
  }
}
