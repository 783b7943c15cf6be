package io.mortar.agent.migration;

import static java.util.Objects.requireNonNull;

import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Handler;
import io.mortar.agent.stack.LayerStack;
import io.mortar.agent.stack.Parked;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.Reply;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The files that are frozen for a switch-over, and the calls that wait for them. */
public final class MetaLocks {
  /** A freeze lasts this long only while the other brick cannot say who has the file. */
  private static final Duration WAIT_MAX = Duration.ofSeconds(60);

  private static final class MetaLock {
    final List<Parked> waiting = new ArrayList<>();
    List<Object> awaited = List.of();
    boolean sealed;
    boolean overdue;
    BrickContext.@Nullable Timer timer;
  }

  private final BrickContext brick;
  private final LayerStack stack;
  private final Handler resume;
  private final Map<Gfid, MetaLock> locks = new HashMap<>();

  /** The gfids and names of frozen files that may be about to appear. */
  private final Map<Object, Gfid> awaited = new HashMap<>();

  MetaLocks(BrickContext brick, LayerStack stack, Handler resume) {
    this.brick = brick;
    this.stack = stack;
    this.resume = resume;
  }

  public boolean isLocked(Gfid file) {
    return locks.containsKey(file);
  }

  public void lock(Gfid file) {
    locks.put(file, new MetaLock());
    stack.keepers().forEach(keeper -> keeper.metaLock(file, true));
  }

  /**
   * From now on releases wait too. Until then they pass, so the descriptors and their locks agree.
   */
  public void seal(Gfid file) {
    requireNonNull(locks.get(file)).sealed = true;
  }

  /** Until the frozen file thaws, a lookup that misses it waits too. */
  public void await(Gfid file, List<Name> names) {
    MetaLock lock = requireNonNull(locks.get(file));
    lock.awaited = Stream.<Object>concat(Stream.of(file), names.stream()).toList();
    lock.awaited.forEach(subject -> awaited.put(subject, file));
  }

  public boolean isAwaited(Gfid file) {
    return awaited.containsKey(file);
  }

  public boolean awaitsNameIn(Gfid directory) {
    return awaited.keySet().stream()
        .anyMatch(subject -> subject instanceof Name name && name.parent().equals(directory));
  }

  /** As {@link #hold}, for a lookup of a gfid or {@link Name} that found no data. */
  boolean holdMiss(Object subject, Call call, Consumer<Reply> done) {
    Gfid file = awaited.isEmpty() ? null : awaited.get(subject);
    return file != null && hold(file, call, done);
  }

  /** Runs what waited: first what another brick sent on, since that has waited longest. */
  public void unlock(Gfid file) {
    MetaLock lock = locks.remove(file);
    if (lock == null) {
      return;
    }
    lock.awaited.forEach(subject -> awaited.remove(subject, file));
    if (lock.timer != null) {
      lock.timer.cancel();
    }
    stack.keepers().forEach(keeper -> keeper.metaLock(file, false));
    lock.waiting.sort(Comparator.comparing(parked -> !parked.call().session().isRelayed()));
    for (Parked parked : lock.waiting) {
      parked.call().client().countUnblocked(parked.call());
      resume.handle(parked.call(), parked.done());
    }
  }

  /**
   * True if it has taken the call. A connection's own bound on unanswered fops limits the queue.
   */
  boolean hold(Gfid file, Call call, Consumer<Reply> done) {
    MetaLock lock = locks.isEmpty() ? null : locks.get(file);
    boolean release = call.fop() instanceof Fop.Release;
    if (lock == null || (release && !lock.sealed)) {
      return false;
    }
    if (!release && (lock.overdue || !call.session().isOpen())) {
      done.accept(Reply.error(Errno.ENOTCONN));
      return true;
    }
    if (lock.timer == null) {
      lock.timer =
          brick.schedule(
              WAIT_MAX,
              () -> {
                lock.overdue = true;
                fail(lock, _ -> true);
              });
    }
    call.client().countBlocked(call);
    if (release) {
      // Nobody waits for a release, and it must not keep its client's other state alive.
      lock.waiting.add(new Parked(call, _ -> {}));
      done.accept(Reply.OK);
    } else {
      lock.waiting.add(new Parked(call, done));
    }
    return true;
  }

  void sessionEnded(Session session) {
    List.copyOf(locks.values()).forEach(lock -> fail(lock, session::equals));
  }

  private static void fail(MetaLock lock, Predicate<Session> whose) {
    Predicate<Parked> doomed =
        parked ->
            whose.test(parked.call().session()) && !(parked.call().fop() instanceof Fop.Release);
    List<Parked> failed = lock.waiting.stream().filter(doomed).toList();
    lock.waiting.removeIf(doomed);
    for (Parked parked : failed) {
      parked.call().client().countUnblocked(parked.call());
      parked.done().accept(Reply.error(Errno.ENOTCONN));
    }
  }
}
