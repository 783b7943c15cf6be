package io.mortar.agent.lease;

import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Handler;
import io.mortar.agent.stack.Multimaps;
import io.mortar.agent.stack.Parked;
import io.mortar.agent.stack.Session;
import io.mortar.agent.stack.Slices;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Reply;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SequencedSet;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * The calls that wait for leases. Each stands in the line of every file that it touches.
 *
 * <p>A file's calls go down one at a time, since the disk's threads would reorder them. One that is
 * free passes those that are not: it may be the write that a holder must finish before it returns
 * the lease that the others wait for.
 */
final class Waiters {
  /** The line of renames and links, which a change to any handle lease may set free. */
  static final Gfid PATH_CHANGES = Gfid.NONE;

  private final BrickContext brick;
  private final Predicate<Call> isHeldUp;
  private final Handler proceed;
  private final Map<Gfid, SequencedSet<Waiter>> lines = new HashMap<>();
  private final Map<Session, SequencedSet<Waiter>> bySession = new HashMap<>();
  private final Set<Gfid> running = new HashSet<>();
  private final SequencedSet<Gfid> due = new LinkedHashSet<>();
  private boolean waking;

  /** Compared by identity. */
  static final class Waiter {
    final Parked parked;
    final long sinceMillis;
    private final List<Gfid> files;

    private Waiter(Parked parked, long sinceMillis) {
      this.parked = parked;
      this.sinceMillis = sinceMillis;
      files = new ArrayList<>(Access.files(parked.call()));
      if (Access.givesNewPath(parked.call().fop())) {
        files.add(PATH_CHANGES);
      }
    }

    Call call() {
      return parked.call();
    }
  }

  Waiters(BrickContext brick, Predicate<Call> isHeldUp, Handler proceed) {
    this.brick = brick;
    this.isHeldUp = isHeldUp;
    this.proceed = proceed;
  }

  /** Oldest first. */
  Stream<Waiter> on(Gfid file) {
    Set<Waiter> line = lines.get(file);
    return line == null ? Stream.empty() : line.stream();
  }

  boolean hasAny(Gfid file) {
    return lines.containsKey(file);
  }

  /** Whether one of the file's calls was let through and is unanswered. */
  boolean isRunning(Gfid file) {
    return running.contains(file);
  }

  void add(Call call, Consumer<Reply> done) {
    if (!call.session().isOpen()) {
      done.accept(Reply.error(Errno.ENOTCONN));
      return;
    }
    var waiter = new Waiter(new Parked(call, done), brick.nowMillis());
    for (Gfid file : waiter.files) {
      lines.computeIfAbsent(file, _ -> new LinkedHashSet<>()).add(waiter);
    }
    bySession.computeIfAbsent(call.session(), _ -> new LinkedHashSet<>()).add(waiter);
    call.client().countBlocked(call);
  }

  void fail(Gfid file, Predicate<Call> which, int errno) {
    fail(on(file).filter(waiter -> which.test(waiter.call())).toList(), errno);
  }

  /** Gives up the file's oldest such call, unanswered. */
  Optional<Parked> takeFirst(Gfid file, Predicate<Call> which) {
    Optional<Waiter> first = on(file).filter(waiter -> which.test(waiter.call())).findFirst();
    first.ifPresent(this::remove);
    return first.map(waiter -> waiter.parked);
  }

  void sessionEnded(Session session) {
    Set<Waiter> waiting = bySession.get(session);
    if (waiting != null) {
      fail(List.copyOf(waiting), Errno.ENOTCONN);
    }
  }

  /** Gives up the file's calls, unanswered. */
  List<Parked> drop(Gfid file) {
    List<Waiter> line = on(file).toList();
    line.forEach(this::remove);
    return line.stream().map(waiter -> waiter.parked).toList();
  }

  /** Something that the file's calls may have waited for is over. */
  void wake(Gfid file) {
    if (lines.containsKey(file)) {
      due.add(file);
      if (!waking) {
        waking = true;
        Slices.repeat(brick, this::advance);
      }
    }
  }

  private boolean advance() {
    waking = false;
    if (due.isEmpty()) {
      return false;
    }
    waking = true;
    try {
      Gfid file = due.removeFirst();
      if (!running.contains(file)) {
        on(file).filter(this::isFree).findFirst().ifPresent(waiter -> start(waiter, file));
      }
      return true;
    } catch (RuntimeException e) {
      waking = false;
      throw e;
    }
  }

  private boolean isFree(Waiter waiter) {
    return !running.contains(waiter.files.getFirst()) && !isHeldUp.test(waiter.call());
  }

  private void start(Waiter waiter, Gfid line) {
    remove(waiter);
    due.add(line);
    Gfid file = waiter.files.getFirst();
    Consumer<Reply> done = waiter.parked.done();
    Fop fop = waiter.call().fop();
    // These may wait again, for minutes or in this very line.
    if (!Access.waitsForLock(fop) && !(fop instanceof Fop.Lease)) {
      running.add(file);
      done =
          done.andThen(
              _ -> {
                running.remove(file);
                wake(file);
              });
    }
    try {
      proceed.handle(waiter.call(), done);
    } catch (FopException e) {
      // The layers that would have turned it into a reply are no longer on the stack.
      done.accept(Reply.error(e.errno()));
    }
  }

  private void fail(List<Waiter> waiters, int errno) {
    waiters.forEach(this::remove);
    waiters.forEach(waiter -> waiter.parked.done().accept(Reply.error(errno)));
  }

  private void remove(Waiter waiter) {
    waiter.files.forEach(file -> Multimaps.remove(lines, file, waiter));
    Multimaps.remove(bySession, waiter.call().session(), waiter);
    waiter.call().client().countUnblocked(waiter.call());
  }
}
