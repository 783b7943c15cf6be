package io.mortar.agent.upcall;

import io.mortar.agent.stack.Client;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.Iatt;
import java.util.ArrayDeque;
import java.util.LinkedHashMap;
import java.util.Queue;
import java.util.SequencedMap;

/**
 * What one client has yet to be told. Notices about a file merge. Once the queue is full, further
 * files are only marked on their interest, which exists anyway; marks follow the queue.
 */
final class Outbox {
  private record Slot(Gfid file, boolean lookup) {}

  private final Client client;
  private final XattrFilter xattrs = new XattrFilter();
  private final SequencedMap<Slot, Notice> queue = new LinkedHashMap<>();
  private final Queue<Interest> marked = new ArrayDeque<>();

  Outbox(Client client) {
    this.client = client;
  }

  Client client() {
    return client;
  }

  XattrFilter xattrs() {
    return xattrs;
  }

  boolean isEmpty() {
    return queue.isEmpty() && marked.isEmpty();
  }

  boolean hasOverflowed() {
    return !marked.isEmpty();
  }

  /** False if the notice was dropped, and its file marked instead. */
  boolean offer(Interest interest, Notice notice, int limit) {
    var slot = new Slot(notice.file(), notice.forcesLookup());
    if (queue.containsKey(slot) || (queue.size() < limit && marked.isEmpty())) {
      queue.merge(slot, notice, Notice::followedBy);
      return true;
    }
    client.add(Client.Counter.UPCALLS_DROPPED, 1);
    if (!interest.stale && !interest.needsLookup) {
      marked.add(interest);
    }
    interest.stale = true;
    interest.needsLookup |= slot.lookup();
    return false;
  }

  /** The next notice of an outbox that is not empty. */
  Notice take() {
    if (!queue.isEmpty()) {
      return queue.pollFirstEntry().getValue();
    }
    Interest interest = marked.element();
    if (interest.needsLookup) {
      interest.needsLookup = false;
      return Notice.of(interest.file, Callback.Invalidation.FORCE_LOOKUP, Iatt.NONE);
    }
    marked.remove().stale = false;
    return Notice.dropEverything(interest.file);
  }

  void clear() {
    queue.clear();
    marked.clear();
  }
}
