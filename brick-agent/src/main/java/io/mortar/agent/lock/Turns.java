package io.mortar.agent.lock;

import static java.util.Objects.requireNonNull;

import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Multimaps;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Reply;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;

/** Decides when requests run: now, after a wait, or never. It answers those that never do. */
final class Turns {
  /**
   * Yielding can close a cycle through other files and bricks, which no table sees and which Linux,
   * having no queue, would not have. So a POSIX request yields only for so long.
   */
  static final Duration YIELD_TIME = Duration.ofSeconds(30);

  private final BrickContext brick;
  private final Consumer<LockTable> prune;
  private final Map<Session, Set<Request>> bySession = new HashMap<>();
  private final Map<LockTable, BrickContext.Timer> yieldTimers = new LinkedHashMap<>();
  private final Set<Gfid> metaLocked = new HashSet<>();
  private long sequence;
  private long locksPerClient = Long.MAX_VALUE;

  Turns(BrickContext brick, Consumer<LockTable> prune) {
    this.brick = brick;
    this.prune = prune;
  }

  void limitLocks(long perClient) {
    locksPerClient = perClient;
  }

  boolean mayHoldMore(Client client, int more) {
    return more <= 0 || client.count(Client.Counter.LOCKS) + more <= locksPerClient;
  }

  long nextSequence() {
    return ++sequence;
  }

  /** Runs the request if it may run now; if not, queues or refuses it. */
  void submit(Request request, Flock.Command command, boolean mayRunNow) {
    LockTable table = request.owner.table;
    if (mayRunNow && table.admits(request)) {
      request.onTurn.accept(request);
    } else if (command != Flock.Command.WAIT) {
      request.answer(Reply.error(Errno.EAGAIN));
    } else if (!brick.clients().mayBlock(request.owner.client)) {
      request.answer(Reply.error(Errno.ENOLCK));
    } else {
      park(request);
    }
  }

  /** After any change to a table: runs the requests whose turn has come. */
  void advance(LockTable table) {
    while (!isPaused(table)) {
      Request request = table.nextInTurn();
      if (request == null) {
        break;
      }
      unpark(request);
      if (request.call().session().isOpen()) {
        request.onTurn.accept(request);
      } else {
        request.answer(Reply.error(Errno.ENOTCONN));
      }
    }
    prune.accept(table);
  }

  /** Fails waiting requests, all before any other takes their place. */
  void fail(Collection<Request> requests, int errno) {
    List<Request> failed = List.copyOf(requests);
    failed.forEach(this::unpark);
    failed.forEach(request -> request.answer(Reply.error(errno)));
    failed.stream().map(request -> request.owner.table).distinct().forEach(this::advance);
  }

  void sessionEnded(Session session) {
    fail(bySession.getOrDefault(session, Set.of()), Errno.ENOTCONN);
  }

  void graceEnded() {
    List.copyOf(yieldTimers.keySet()).forEach(this::advance);
  }

  void metaLock(Gfid file, boolean on) {
    if (on) {
      metaLocked.add(file);
    } else {
      metaLocked.remove(file);
    }
  }

  boolean isMetaLocked(Gfid file) {
    return metaLocked.contains(file);
  }

  /** Takes a request out of its queue, unanswered. */
  void unpark(Request request) {
    LockTable table = request.owner.table;
    table.dequeue(request);
    request.owner.client.countUnblocked(request.call());
    Multimaps.remove(bySession, request.call().session(), request);
    if (table.isPosix() && table.requests().isEmpty()) {
      requireNonNull(yieldTimers.remove(table)).cancel();
    }
  }

  void close() {
    yieldTimers.values().forEach(BrickContext.Timer::cancel);
  }

  private void park(Request request) {
    LockTable table = request.owner.table;
    table.enqueue(request);
    request.owner.client.countBlocked(request.call());
    bySession.computeIfAbsent(request.call().session(), _ -> new LinkedHashSet<>()).add(request);
    if (table.isPosix()) {
      yieldTimers.computeIfAbsent(table, this::startYieldTimer);
    }
  }

  private BrickContext.Timer startYieldTimer(LockTable table) {
    return brick.schedule(
        YIELD_TIME.dividedBy(3),
        () -> {
          yieldTimers.put(table, startYieldTimer(table));
          if (!isPaused(table)) {
            table.stopYielding(brick.nowMillis() - YIELD_TIME.toMillis());
            advance(table);
          }
        });
  }

  private boolean isPaused(LockTable table) {
    return isMetaLocked(table.file) || (table.isPosix() && brick.inGrace());
  }
}
