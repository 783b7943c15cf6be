package io.mortar.agent.lock;

import static java.util.Objects.requireNonNull;

import io.mortar.agent.stack.Multimaps;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * The requests that wait in one table. Each watches a single obstacle: the request ahead of it, or
 * one byte of a granted lock. It is due for another look only when that goes, so an unlock costs
 * the same however long the queue is.
 */
final class WaitQueue {
  private final Set<Request> inOrder = new LinkedHashSet<>();
  private final LockSet wanted = new LockSet();
  private final NavigableMap<Long, Set<Request>> pinned = new TreeMap<>();
  private final TreeSet<Request> due =
      new TreeSet<>(Comparator.comparingLong(request -> request.sequence));

  Set<Request> requests() {
    return Collections.unmodifiableSet(inOrder);
  }

  void add(Request request) {
    inOrder.add(request);
    wanted.add(request);
    due.add(request);
  }

  void remove(Request request) {
    inOrder.remove(request);
    wanted.remove(request);
    due.remove(request);
    stopWatching(request);
    if (request.behind != null) {
      List.copyOf(request.behind).forEach(this::lookAgain);
    }
  }

  /** The earliest request that needs another look; the caller places or removes it. */
  @Nullable Request pollDue() {
    return due.pollFirst();
  }

  @Nullable Request earlierConflict(Request request) {
    return (Request) wanted.earlierConflict(request);
  }

  boolean waitsFor(Lock granted) {
    return wanted.conflict(granted, _ -> true) != null;
  }

  void placeBehind(Request request, Request ahead) {
    if (ahead.behind == null) {
      ahead.behind = LinkedHashSet.newLinkedHashSet(1);
    }
    ahead.behind.add(request);
    request.ahead = ahead;
  }

  void pin(Request request, long offset) {
    pinned.computeIfAbsent(offset, _ -> LinkedHashSet.newLinkedHashSet(1)).add(request);
    request.pinnedAt = offset;
  }

  /** A lock on these bytes ended or became a read lock. */
  void freed(Range range) {
    pinned.subMap(range.first(), true, range.last(), true).values().stream()
        .flatMap(Set::stream)
        .toList()
        .forEach(this::lookAgain);
  }

  void lookAgain(Request request) {
    stopWatching(request);
    due.add(request);
  }

  private void stopWatching(Request request) {
    if (request.ahead != null) {
      requireNonNull(request.ahead.behind).remove(request);
      request.ahead = null;
    }
    Multimaps.remove(pinned, request.pinnedAt, request);
    request.pinnedAt = Request.NOT_PINNED;
  }
}
