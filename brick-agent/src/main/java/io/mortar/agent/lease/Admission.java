package io.mortar.agent.lease;

import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Handler;
import io.mortar.agent.stack.Multimaps;
import io.mortar.agent.stack.Slices;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.rpc.Credential;
import java.util.Collections;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** Lets fops past the leases, or recalls what is in their way and makes them wait. */
final class Admission {
  /** Touched when one of a file's names has changed. */
  final ChangeStamps nameChanges = new ChangeStamps();

  final GraceUse graceUse = new GraceUse();

  private final Handler below;
  private final BrickContext brick;
  private final LeaseState state;
  private final LeaseIndex index;
  private final Waiters waiters;
  private final InFlight inFlight;

  /** Apart from the other calls in flight: they may be very many, and stay for hours. */
  private final Map<Gfid, Set<Call>> lockWaits = new HashMap<>();

  Admission(Handler below, BrickContext brick, LeaseState state, Waiters waiters) {
    this.below = below;
    this.brick = brick;
    this.state = state;
    this.waiters = waiters;
    index = state.index;
    inFlight = new InFlight(below, this::landed);
  }

  void handle(Call call, Consumer<Reply> done) {
    int access = Access.onItsFile(call);
    boolean changesNames = Access.changesNames(call.fop());
    if (access == Access.NONE && !changesNames) {
      below.handle(call, done);
      return;
    }
    if (!changesNames && index.isBySoleHolder(call)) {
      send(call, done);
      return;
    }
    if (state.mayTakeOver(call)) {
      takeOver(call);
    }
    boolean mayConflict = changesNames ? !index.isEmpty() : index.blocks(call.file(), call, access);
    if (!mayConflict || !holdUp(call)) {
      send(call, done);
    } else if (mayWait(call)) {
      waiters.add(call, done);
    } else {
      Access.files(call).forEach(file -> state.table.turnedAway(call, file, Access.on(call, file)));
      done.accept(Reply.error(Errno.EAGAIN));
    }
  }

  /** Recalls the leases in the call's way, and tells whether it has to wait. */
  boolean holdUp(Call call) {
    boolean blocked = false;
    for (Gfid file : Access.files(call)) {
      blocked |= breakLeases(call, file, Access.on(call, file));
    }
    return holdUpPathChange(call) || blocked;
  }

  void send(Call call, Consumer<Reply> done) {
    if (brick.inGrace()) {
      graceUse.note(call);
    }
    if (Access.waitsForLock(call.fop())) {
      sendLockWait(call, done);
    } else if (Access.changesNames(call.fop()) && !call.file().isNone()) {
      inFlight.send(call, reply -> namesChanged(call, reply, done));
    } else {
      inFlight.send(call, done);
    }
  }

  /** What the unanswered calls of other holders do to the file, waiting or not. */
  int busy(Gfid file, Client client, LeaseId id) {
    return Stream.of(
            inFlight.calls(),
            lockWaits.getOrDefault(file, Set.of()).stream(),
            waiters.on(file).map(Waiters.Waiter::call))
        .flatMap(calls -> calls)
        .filter(call -> !Access.isBy(call, client, id))
        .mapToInt(call -> Access.on(call, file))
        .reduce(Access.NONE, (one, other) -> one | other);
  }

  /** Whether the file or one of these directories is getting a new path, at anybody's request. */
  boolean isMoving(Gfid file, Set<Gfid> directories) {
    return Stream.concat(
            inFlight.calls(), waiters.on(Waiters.PATH_CHANGES).map(Waiters.Waiter::call))
        .filter(call -> Access.givesNewPath(call.fop()))
        .anyMatch(call -> call.file().equals(file) || directories.contains(call.file()));
  }

  /** The renames that wait for a directory above the file. */
  Stream<Waiters.Waiter> renamesAbove(Gfid file) {
    return waiters
        .on(Waiters.PATH_CHANGES)
        .filter(waiter -> state.ancestry.under(waiter.call().file()).contains(file));
  }

  Gfid transactionOf(Call call) {
    Gfid own = call.transaction();
    return own.isNone() ? brick.newTransaction() : own;
  }

  private void sendLockWait(Call call, Consumer<Reply> done) {
    lockWaits
        .computeIfAbsent(call.file(), _ -> Collections.newSetFromMap(new IdentityHashMap<>(1)))
        .add(call);
    below.handle(
        call,
        reply -> {
          Multimaps.remove(lockWaits, call.file(), call);
          done.accept(reply);
        });
  }

  private void takeOver(Call call) {
    Gfid file = call.file();
    if (index.hasAwayHolder(file) && !state.metaLocks.isOn(file)) {
      state.takeOver(file, call.client(), Access.leaseId(call));
    }
  }

  private boolean breakLeases(Call call, Gfid file, int access) {
    boolean blocked = index.blocks(file, call, access);
    if (state.metaLocks.isOn(file)) {
      return blocked || access != Access.NONE;
    }
    if (blocked) {
      state.commit(
          state.table.breakFor(call, file, access, () -> transactionOf(call), brick.nowMillis()));
    }
    return blocked;
  }

  /**
   * While there are handle leases, the calls that change their paths go one at a time. Otherwise a
   * file could enter a directory behind the back of that directory's rename.
   */
  private boolean holdUpPathChange(Call call) {
    if (state.ancestry.isEmpty() || !changesLeasedPaths(call)) {
      return false;
    }
    if (inFlight.calls().anyMatch(this::changesLeasedPaths)) {
      return true;
    }
    if (!Access.renamesDirectory(call) || Access.isHousekeeper(call.session())) {
      return state.ancestry.isRefreshing();
    }
    state.ancestry.refresh();
    return state.ancestry.isRefreshing() || breakHandleLeases(call);
  }

  private boolean changesLeasedPaths(Call call) {
    return Access.renamesDirectory(call)
        || (Access.givesNewPath(call.fop()) && state.ancestry.tracks(call.file()));
  }

  /** This runs again at each return, so it looks no further than the first lease in the way. */
  private boolean breakHandleLeases(Call call) {
    Set<Gfid> files = state.ancestry.under(call.file());
    Gfid first =
        files.stream()
            .filter(file -> index.blocks(file, call, Access.PATH))
            .findFirst()
            .orElse(null);
    if (first == null) {
      return false;
    }
    boolean recalled =
        index
            .liveOn(first)
            .allMatch(
                lease -> !lease.blocks(call, Access.PATH) || lease.isRecalledFor(Access.PATH));
    if (!recalled && !state.metaLocks.isOn(first)) {
      Slices.forEach(
          brick,
          files.stream().dropWhile(file -> !file.equals(first)).toList(),
          file -> breakLeases(call, file, Access.PATH));
    }
    return true;
  }

  /**
   * O_NONBLOCK counts only against leases on a file's data. Programs such as touch set it on every
   * create, and do not expect EAGAIN from a directory.
   */
  private boolean mayWait(Call call) {
    int onData = Access.onItsFile(call) & (Access.READ | Access.WRITE);
    return brick.clients().mayBlock(call.client())
        && !(Access.isNonBlocking(call) && index.blocks(call.file(), call, onData));
  }

  private void landed(Call call) {
    if (Access.givesNewPath(call.fop()) && !state.ancestry.isEmpty()) {
      waiters.wake(Waiters.PATH_CHANGES);
    }
  }

  private void namesChanged(Call call, Reply reply, Consumer<Reply> done) {
    nameChanges.touch(call.file());
    nameChanges.touch(call.replaced().gfid());
    state.ancestry.namesChanged(call);
    Gfid unlinked = Access.givesNewPath(call.fop()) ? call.replaced().gfid() : call.file();
    if (!reply.ok() || index.on(unlinked).isEmpty()) {
      done.accept(reply);
      return;
    }
    // The link count that came with the call may be minutes old.
    var stat = new Fop.Stat(unlinked, Fop.NO_FD);
    below.handle(
        new Call(call.session(), Credential.ROOT, stat, Dict.EMPTY, null),
        found -> {
          if (isDeleted(found)) {
            state.metaLocks.whenOff(unlinked, () -> state.end(unlinked, _ -> true, _ -> {}));
          }
          done.accept(reply);
        });
  }

  /** Whether the reply to a stat shows a file that has no name on this brick. */
  static boolean isDeleted(Reply stat) {
    return stat.isAbsent()
        || (stat.body() instanceof Body.Attributes(Iatt file) && file.nlink() == 0);
  }
}
