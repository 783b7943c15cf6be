package io.mortar.client.internal.cache;

import io.mortar.client.internal.stack.Event;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.fop.LeaseSpec;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The leases that caches may rely on. It errs towards fewer: a lease that was granted twice counts
 * for nothing after its first return.
 */
public final class Grants {
  /** Each list is immutable, so that readers need no lock. */
  private final Map<Gfid, List<Grant>> byFile = new ConcurrentHashMap<>();

  private final AtomicLong disconnects = new AtomicLong();
  private volatile long trustNanos;

  /** A tenth of the time is left for a recall that is on its way. */
  public void purgedAfter(Duration timeout) {
    trustNanos = timeout.toNanos() / 10 * 9;
  }

  /** For this long after a request that a brick answered, it has purged no lease unannounced. */
  public long trustNanos() {
    return trustNanos;
  }

  /** How long what is read about a file stays good, given how long it would without leases. */
  public long lifetimeNanos(Gfid file, long otherwise) {
    long lifetime = otherwise;
    for (Grant grant : on(file)) {
      lifetime = Math.min(lifetime, grant.state == Grant.State.RECALLED ? 0 : trustNanos);
    }
    return lifetime;
  }

  public long disconnects() {
    return disconnects.get();
  }

  public boolean isEmpty() {
    return byFile.isEmpty();
  }

  public boolean hasAny(Gfid file) {
    return byFile.containsKey(file);
  }

  /** The strongest lease on its data that a call acts under. One with no id acts under any. */
  public @Nullable Grant onData(Gfid file, LeaseId caller) {
    Grant best = null;
    for (Grant grant : on(file)) {
      if (grant.isHeld()
          && grant.guardsData()
          && (caller.isNone() || caller.equals(grant.id()))
          && (best == null || grant.isExclusive())) {
        best = grant;
      }
    }
    return best;
  }

  /** Before the request is sent, since its recall may overtake its reply. */
  public synchronized Grant ask(Gfid file, LeaseSpec lease) {
    var grant = new Grant(lease.id(), lease.type(), disconnects());
    byFile.put(file, Stream.concat(on(file).stream(), Stream.of(grant)).toList());
    return grant;
  }

  public synchronized void granted(Gfid file, Grant grant) {
    if (grant.state == Grant.State.ASKED) {
      end(file, old -> old != grant && old.is(grant.type(), grant.id()), Grant.State.RETURNED);
      grant.state = Grant.State.HELD;
    }
  }

  /** It was refused, or the brick turns out not to have it. */
  public synchronized void disown(Gfid file, Grant grant) {
    end(file, grant::equals, Grant.State.LOST);
  }

  public synchronized void giveBack(Gfid file, LeaseSpec lease) {
    end(file, held -> held.is(lease.type(), lease.id()), Grant.State.RETURNED);
  }

  public synchronized void notice(Event event) {
    switch (event) {
      case Event.Recalled(Callback.Recall recall) ->
          on(recall.file()).stream()
              .filter(grant -> grant.type() != recall.mayKeep())
              .forEach(grant -> grant.state = Grant.State.RECALLED);
      case Event.LeaseLost lost ->
          end(lost.file(), held -> held.is(lost.type(), lost.id()), Grant.State.LOST);
      case Event.BrickDown _ -> disconnects.incrementAndGet();
      default -> {}
    }
  }

  private List<Grant> on(Gfid file) {
    return byFile.getOrDefault(file, List.of());
  }

  private void end(Gfid file, Predicate<Grant> which, Grant.State how) {
    on(file).stream().filter(which).forEach(grant -> grant.state = how);
    List<Grant> rest = on(file).stream().filter(which.negate()).toList();
    if (rest.isEmpty()) {
      byFile.remove(file);
    } else {
      byFile.put(file, rest);
    }
  }
}
