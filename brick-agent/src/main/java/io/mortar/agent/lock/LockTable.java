package io.mortar.agent.lock;

import static java.util.Objects.requireNonNull;

import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Multimaps;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.LockInfo;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The locks and waiters of one file in one domain: who conflicts with whom, and whose turn it is.
 */
final class LockTable {
  private static final Predicate<Lock> COUNTS = lock -> !lock.owner.isVoid();
  private static final int OBSTACLES_MAX = 16;

  final Gfid file;
  final Domain domain;
  private final LockSet granted = new LockSet();
  private final Map<Bytes, List<Owner>> owners = new TreeMap<>();
  private @Nullable WaitQueue queue;

  /** Locks in different domains never meet. */
  record Domain(LockInfo.Kind kind, String name) {
    static final Domain POSIX = new Domain(LockInfo.Kind.POSIX, "");
  }

  LockTable(Gfid file, Domain domain) {
    this.file = file;
    this.domain = domain;
  }

  boolean isPosix() {
    return domain.kind() == LockInfo.Kind.POSIX;
  }

  boolean isEmpty() {
    return queue == null && granted.isEmpty();
  }

  /** One that the table does not know is remembered only once it holds or waits. */
  Owner owner(Client client, @Nullable Session session, Bytes id) {
    for (Owner owner : ownersNamed(id)) {
      if (owner.client == client && Objects.equals(owner.session, session)) {
        return owner;
      }
    }
    return new Owner(this, client, session, id);
  }

  /** Those of any client that use this lk-owner. */
  List<Owner> ownersNamed(Bytes id) {
    return owners.getOrDefault(id, List.of());
  }

  List<Owner> owners() {
    return owners.values().stream().flatMap(List::stream).filter(each -> !each.isVoid()).toList();
  }

  /** In order of arrival; a live view. */
  Set<Request> requests() {
    return queue == null ? Set.of() : queue.requests();
  }

  @Nullable Lock conflict(Lock wanted) {
    return granted.conflict(wanted, COUNTS);
  }

  boolean admits(Request request) {
    return conflict(request) == null && yieldsTo(request) == null;
  }

  /** Some of the locks in a request's way, or else the request that it queues behind. */
  List<Lock> obstacles(Request request) {
    List<Lock> found = new ArrayList<>();
    granted.conflict(request, COUNTS.and(lock -> found.add(lock) && found.size() >= OBSTACLES_MAX));
    return found.isEmpty() && request.ahead != null ? List.of(request.ahead) : found;
  }

  void add(Lock lock) {
    enrol(lock.owner);
    lock.owner.locks.add(lock);
    granted.add(lock);
    lock.owner.client.add(Client.Counter.LOCKS, 1);
  }

  /** The caller says what this {@linkplain #freed frees}: a split frees less than it removes. */
  void remove(Lock lock) {
    lock.owner.locks.remove(lock);
    granted.remove(lock);
    if (!lock.owner.retired) {
      lock.owner.client.add(Client.Counter.LOCKS, -1);
      forgetIfIdle(lock.owner);
    }
  }

  void freed(Range range) {
    if (queue != null) {
      queue.freed(range);
    }
  }

  void free(Lock lock) {
    remove(lock);
    freed(lock.range());
  }

  /** Voids all the locks of an owner that waits for nothing, at once; they are freed later. */
  void retire(Owner owner) {
    if (!owner.retired) {
      owner.retired = true;
      owner.client.add(Client.Counter.LOCKS, -owner.locks.size());
      forget(owner);
    }
  }

  void enqueue(Request request) {
    if (queue == null) {
      queue = new WaitQueue();
    }
    queue.add(request);
    enrol(request.owner);
    request.owner.requests.add(request);
  }

  void dequeue(Request request) {
    requireNonNull(queue).remove(request);
    if (queue.requests().isEmpty()) {
      queue = null;
    }
    request.owner.requests.remove(request);
    forgetIfIdle(request.owner);
  }

  /** The next request whose turn has come. The caller dequeues it before it asks again. */
  @Nullable Request nextInTurn() {
    WaitQueue waiting = queue;
    if (waiting == null) {
      return null;
    }
    for (Request request = waiting.pollDue(); request != null; request = waiting.pollDue()) {
      Request ahead = yieldsTo(request);
      if (ahead != null) {
        waiting.placeBehind(request, ahead);
        continue;
      }
      Lock held = conflict(request);
      if (held == null) {
        return request;
      }
      waiting.pin(request, Math.max(request.first, held.first));
      // The holder is waited for now, so it must stop yielding.
      held.owner.requests.stream().filter(own -> own.ahead != null).forEach(waiting::lookAgain);
    }
    return null;
  }

  /** Lets the requests from before that time pass, if only the queue holds them back. */
  void stopYielding(long arrivedByMillis) {
    for (Request request : requests()) {
      if (request.ahead != null
          && request.sinceMillis <= arrivedByMillis
          && conflict(request) == null) {
        request.overtakes = true;
        requireNonNull(queue).lookAgain(request);
      }
    }
  }

  private @Nullable Request yieldsTo(Request request) {
    if (queue == null || request.overtakes) {
      return null;
    }
    Request ahead = queue.earlierConflict(request);
    return ahead == null || mayPass(request.owner, queue) ? null : ahead;
  }

  /** An owner that is waited for must pass the queue, or each would wait for the other. */
  private boolean mayPass(Owner owner, WaitQueue waiting) {
    if (!isPosix()) {
      return !owner.locks.isEmpty();
    }
    return owner.locks.size() <= waiting.requests().size()
        ? owner.locks.stream().anyMatch(waiting::waitsFor)
        : waiting.requests().stream().anyMatch(request -> PosixRanges.blocks(owner, request));
  }

  private void enrol(Owner owner) {
    if (owner.locks.isEmpty() && owner.requests.isEmpty()) {
      owners.computeIfAbsent(owner.id, _ -> new ArrayList<>(1)).add(owner);
    }
  }

  private void forgetIfIdle(Owner owner) {
    if (owner.locks.isEmpty() && owner.requests.isEmpty()) {
      forget(owner);
    }
  }

  private void forget(Owner owner) {
    Multimaps.remove(owners, owner.id, owner);
  }
}
