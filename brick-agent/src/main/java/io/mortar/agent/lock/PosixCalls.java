package io.mortar.agent.lock;

import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Descriptor;
import io.mortar.agent.stack.Parked;
import io.mortar.agent.stack.StateKeeper;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.fop.Reply;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Serves lk, and what else ends a POSIX lock or a wait for one: a flush and a signal. */
final class PosixCalls {
  /** Setting a range adds at most itself and the far end of a lock that it splits. */
  private static final int GROWTH_MAX = 2;

  private final BrickContext brick;
  private final PosixLocks locks;
  private final Turns turns;

  PosixCalls(BrickContext brick, PosixLocks locks, Turns turns) {
    this.brick = brick;
    this.locks = locks;
    this.turns = turns;
  }

  /** Journals a change and makes it. The caller advances the table. */
  void commit(LockTable table, LockChange change) {
    brick.journal(StateKeeper.Tag.LOCKS, table.file, change::write);
    locks.apply(table, change);
  }

  void lk(Call call, Fop.Lk lk, Range range, Consumer<Reply> done) {
    LockTable table = locks.open(lk.file());
    if (lk.command() == Flock.Command.GET) {
      // A stock client opens a file on a brick that was away only if this reply has some xdata.
      done.accept(test(ownerOf(call, table), lk.lock(), range).withXdata(call.xdata()));
    } else if (!isOpenFor(call.descriptor(), lk.lock().type(), range)) {
      done.accept(Reply.error(Errno.EBADF));
    } else if (!takeOver(call, table, lk.fd())) {
      done.accept(Reply.error(Errno.ENOLCK));
    } else if (lk.lock().type() == Flock.Type.UNLOCK) {
      Owner owner = ownerOf(call, table);
      done.accept(
          owner.locks.isEmpty()
              ? echo(lk)
              : set(owner, LockChange.SetRange.unlock(owner, range), lk));
    } else {
      lock(new Parked(call, done), lk, ownerOf(call, table), range);
    }
    turns.advance(table);
  }

  /** Closing any descriptor of a file ends all of that owner's locks on it. */
  void flush(Call call) {
    LockTable table = locks.find(call.file());
    if (table == null) {
      return;
    }
    Owner owner = ownerOf(call, table);
    if (!owner.locks.isEmpty()) {
      commit(table, LockChange.SetRange.unlock(owner, Range.ALL));
      turns.advance(table);
    }
  }

  /** Fails unless it cancels a wait. */
  void interrupt(Interrupt signal, Consumer<Reply> done) {
    LockTable table = locks.find(signal.call().file());
    Optional<Request> waiter =
        (table == null ? List.<Request>of() : ownerOf(signal.call(), table).requests)
            .stream().filter(request -> signal.cancels(request.call())).findFirst();
    if (waiter.isEmpty()) {
      done.accept(signal.missed());
      return;
    }
    Request request = waiter.get();
    turns.unpark(request);
    signal.answer(done, request.parked);
    turns.advance(request.owner.table);
  }

  private static Reply test(Owner owner, Flock asked, Range range) {
    if (asked.type() == Flock.Type.UNLOCK) {
      return Reply.error(Errno.EINVAL);
    }
    boolean write = asked.type() == Flock.Type.WRITE;
    Lock held = owner.table.conflict(new Lock(owner, range, write, Lock.Origin.NONE, 0));
    return Reply.of(
        new Body.Locked(
            held == null
                ? new Flock(
                    Flock.Type.UNLOCK, asked.start(), asked.length(), asked.pid(), asked.owner())
                : new Flock(
                    held.type(), held.first, held.range().length(), held.pid, held.owner.id)));
  }

  /** A whole-file lock may be a flock(2), which looks the same and needs no access mode. */
  private static boolean isOpenFor(@Nullable Descriptor descriptor, Flock.Type type, Range range) {
    if (descriptor == null || range.equals(Range.ALL)) {
      return true;
    }
    return switch (type) {
      case READ -> OpenFlags.reads(descriptor.flags());
      case WRITE -> descriptor.mayWrite();
      case UNLOCK -> true;
    };
  }

  /** False if what there is to take over would put the client past its limit. */
  private boolean takeOver(Call call, LockTable table, long descriptor) {
    if (call.xdata().has(Keys.REPLAY)
        || (!brick.allowsTakeover() && !call.xdata().has(Keys.RECLAIM))) {
      return true;
    }
    List<Owner> away =
        table.ownersNamed(call.credential().owner()).stream()
            .filter(owner -> owner.client.isAway() && owner.client != call.client())
            .toList();
    if (!turns.mayHoldMore(
        call.client(), away.stream().mapToInt(each -> each.locks.size()).sum())) {
      return false;
    }
    for (Owner owner : away) {
      commit(table, new LockChange.Takeover(owner.client, call.client(), owner.id, descriptor));
    }
    return true;
  }

  private void lock(Parked parked, Fop.Lk lk, Owner owner, Range range) {
    Call call = parked.call();
    int pid = lk.lock().pid() != 0 ? lk.lock().pid() : call.credential().pid();
    var request =
        new Request(
            owner,
            range,
            lk.lock().type() == Flock.Type.WRITE,
            new Lock.Origin(lk.fd(), pid, brick.nowMillis()),
            turns.nextSequence(),
            parked,
            ready -> ready.answer(grant(ready, lk)));
    boolean inGrace = brick.inGrace();
    boolean replay = call.xdata().has(Keys.REPLAY);
    if (replay && !inGrace) {
      // A range that is free may have been another's meanwhile.
      parked.done().accept(PosixRanges.isHeld(request) ? echo(lk) : Reply.error(Errno.ENOLCK));
      return;
    }
    boolean mayRunNow = !inGrace;
    if (inGrace || !owner.table.requests().isEmpty()) {
      request.overtakes =
          replay || (inGrace && call.xdata().has(Keys.RECLAIM)) || PosixRanges.isHeld(request);
      mayRunNow |= request.overtakes;
    }
    // As on Linux, only a granted lock refuses F_SETLK.
    request.overtakes |= lk.command() == Flock.Command.TRY;
    turns.submit(request, lk.command(), mayRunNow);
  }

  private Reply grant(Request request, Fop.Lk lk) {
    if (request.call().descriptor() != null
        && brick.descriptors().find(request.descriptor) == null) {
      // It was released during the wait, so nothing would ever end the lock.
      return Reply.error(Errno.EBADF);
    }
    Owner owner = request.owner;
    var origin = new Lock.Origin(request.descriptor, request.pid, brick.nowMillis());
    return set(
        owner,
        new LockChange.SetRange(owner.client, owner.id, request.type(), request.range(), origin),
        lk);
  }

  private Reply set(Owner owner, LockChange.SetRange change, Fop.Lk lk) {
    if (!turns.mayHoldMore(owner.client, GROWTH_MAX)) {
      var edit = PosixRanges.edit(owner, change.range(), change.type(), change.origin(), 0);
      if (!turns.mayHoldMore(owner.client, edit.growth())) {
        return Reply.error(Errno.ENOLCK);
      }
    }
    commit(owner.table, change);
    return echo(lk);
  }

  private static Reply echo(Fop.Lk lk) {
    return Reply.of(new Body.Locked(lk.lock()));
  }

  private static Owner ownerOf(Call call, LockTable table) {
    return table.owner(call.client(), null, call.credential().owner());
  }
}
