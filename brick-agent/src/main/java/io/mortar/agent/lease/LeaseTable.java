package io.mortar.agent.lease;

import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Client;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.fop.LeaseType;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The rules for granting, recalling and ending leases: event and time in, effects out. */
final class LeaseTable {
  /** Bounds the work that one fop can cause. */
  static final int LEASES_PER_FILE_MAX = 4096;

  private final LeaseIndex index;
  private final Holdback holdback = new Holdback();
  private LeaseOptions options = LeaseOptions.DEFAULTS;

  /** A request for a lease; {@code reclaim} if the client held it before the brick went down. */
  record Request(Gfid file, Client client, LeaseId id, LeaseType type, boolean reclaim) {}

  /** {@code errno} is zero for a grant. */
  record Decision(int errno, List<Effect> effects) {
    static Decision refused(int errno) {
      return new Decision(errno, List.of());
    }

    static Decision granted(Lease lease) {
      return new Decision(0, List.of(new Effect.Changed(lease)));
    }
  }

  LeaseTable(LeaseIndex index) {
    this.index = index;
  }

  LeaseOptions options() {
    return options;
  }

  void configure(LeaseOptions newOptions) {
    options = newOptions;
  }

  /** Whether the holder already has this lease or a stronger one. */
  boolean isCovered(Request request) {
    return covering(request).findAny().isPresent();
  }

  /**
   * Decides a request.
   *
   * @param busy the access that other holders have through descriptors and unfinished fops
   */
  Decision request(Request request, int busy, boolean inGrace, long nowMillis) {
    Lease held = index.find(request.file(), request.client(), request.id(), request.type());
    if (held != null && (request.reclaim() || held.inherited)) {
      held.inherited = false;
      return Decision.granted(held);
    }
    boolean contested = index.liveOn(request.file()).anyMatch(lease -> lease.recall != null);
    boolean allowed =
        contested
            ? isDowngrade(request)
            : isCovered(request) || isFree(request, busy, inGrace, nowMillis);
    if (!allowed) {
      return Decision.refused(Errno.EAGAIN);
    }
    if (held != null) {
      if (held.count == Integer.MAX_VALUE) {
        return Decision.refused(Errno.ENOLCK);
      }
      held.count++;
      return Decision.granted(held);
    }
    // A limit must not keep a holder from doing what a recall told it to.
    if (!contested && isAtLimit(request)) {
      return Decision.refused(Errno.ENOLCK);
    }
    var lease =
        new Lease(request.file(), request.client(), request.id(), request.type(), nowMillis);
    index.add(lease);
    return Decision.granted(lease);
  }

  /** Gives a lease the number of grants that its holder knows of. Refused if it is not held. */
  Decision recount(Request request, int count, long nowMillis) {
    Lease held = index.find(request.file(), request.client(), request.id(), request.type());
    if (held == null) {
      return Decision.refused(Errno.ENOLCK);
    }
    if (count == 0) {
      return new Decision(0, end(held, nowMillis));
    }
    boolean agreed = held.count == count;
    held.count = count;
    return agreed ? new Decision(0, List.of()) : Decision.granted(held);
  }

  /** Returns one grant, if there is one. */
  List<Effect> giveBack(Request request, long nowMillis) {
    Lease lease = index.find(request.file(), request.client(), request.id(), request.type());
    if (lease == null) {
      return List.of();
    }
    if (lease.count == 1) {
      return end(lease, nowMillis);
    }
    lease.count--;
    return List.of(new Effect.Changed(lease));
  }

  /** Recalls the leases that stand in a call's way. */
  List<Effect> breakFor(
      Call call, Gfid file, int access, Supplier<Gfid> transaction, long nowMillis) {
    boolean wasQuiet = index.liveOn(file).allMatch(lease -> lease.recall == null);
    List<Effect> effects =
        recall(file, lease -> lease.blocks(call, access), access, transaction, nowMillis);
    if (wasQuiet && !effects.isEmpty()) {
      holdback.recalled(file, options, nowMillis);
    }
    return effects;
  }

  /** The call could not wait, and will probably be tried again. */
  void turnedAway(Call call, Gfid file, int access) {
    for (Lease lease : index.on(file)) {
      if (lease.blocks(call, access)) {
        lease.refusedAccess |= access;
      }
    }
  }

  /** A client hears of a recall again only if it concerns another lease, or leaves it less. */
  List<Effect> recall(
      Gfid file, Predicate<Lease> which, int access, Supplier<Gfid> transaction, long nowMillis) {
    if (index.liveOn(file).noneMatch(lease -> !lease.isRecalledFor(access) && which.test(lease))) {
      return List.of();
    }
    Gfid transactionId = transaction.get();
    List<Effect> effects = new ArrayList<>();
    index
        .liveOn(file)
        .collect(
            Collectors.groupingBy(lease -> lease.client, LinkedHashMap::new, Collectors.toList()))
        .values()
        .forEach(held -> recallFromClient(held, which, access, transactionId, nowMillis, effects));
    return effects;
  }

  List<Effect> end(Lease lease, long nowMillis) {
    if (lease.refusedAccess != Access.NONE) {
      holdback.reserve(lease.file, lease.refusedAccess, nowMillis);
    }
    index.remove(lease);
    boolean settled =
        lease.recall != null
            && index.on(lease.file).stream()
                .noneMatch(other -> other.client == lease.client && other.recall != null);
    return settled
        ? List.of(new Effect.Ended(lease), new Effect.Settled(lease.file, lease.client))
        : List.of(new Effect.Ended(lease));
  }

  /** Gives one client's leases with this id to another. A recall's time runs on. */
  List<Effect> takeOver(Gfid file, LeaseId id, Client from, Client to) {
    List<Effect> effects = new ArrayList<>(List.of(new Effect.TakenOver(file, id, from, to)));
    for (Lease old : List.copyOf(index.on(file))) {
      if (!old.isHeldBy(from, id)) {
        continue;
      }
      index.remove(old);
      if (index.find(file, to, id, old.type) == null) {
        var lease = new Lease(file, to, id, old.type, old.grantedMillis);
        lease.inherited = true;
        lease.predecessor = from;
        lease.recall = old.recall;
        lease.refusedAccess = old.refusedAccess;
        index.add(lease);
        if (lease.recall != null) {
          effects.add(new Effect.Recalled(file, to, lease.recall));
        }
      }
    }
    if (index.on(file).stream().noneMatch(lease -> lease.client == from && lease.recall != null)) {
      effects.add(new Effect.Settled(file, from));
    }
    return effects;
  }

  /** Puts a stored lease in place of the same holder's of that type. */
  void restore(Lease lease) {
    Lease earlier = index.find(lease.file, lease.client, lease.id, lease.type);
    if (earlier != null) {
      index.remove(earlier);
    }
    index.add(lease);
  }

  long millisLeft(Recall recall, long nowMillis) {
    return Math.max(0, recall.startedMillis() + options.recallTimeoutMillis() - nowMillis);
  }

  /** When a recall that has this much time left would have started. */
  long startedMillis(long millisLeft, long nowMillis) {
    return nowMillis - Math.max(0, options.recallTimeoutMillis() - millisLeft);
  }

  private void recallFromClient(
      List<Lease> held,
      Predicate<Lease> which,
      int access,
      Gfid transaction,
      long nowMillis,
      List<Effect> effects) {
    if (held.stream().noneMatch(lease -> which.test(lease) && !lease.isRecalledFor(access))) {
      return;
    }
    int wanted = access;
    for (Lease lease : held) {
      wanted |= lease.recall == null ? Access.NONE : lease.recall.access();
    }
    LeaseType mayKeep =
        LeaseRules.mayKeep(held.stream().map(lease -> lease.type).distinct().toList(), wanted);
    Recall news = null;
    for (Lease lease : held) {
      Recall earlier = lease.recall;
      if (earlier == null && !which.test(lease)) {
        continue;
      }
      Recall recall;
      if (earlier != null && earlier.mayKeep() == mayKeep) {
        recall = new Recall(wanted, mayKeep, earlier.transaction(), earlier.startedMillis());
      } else {
        long startedMillis = earlier == null ? nowMillis : earlier.startedMillis();
        recall = new Recall(wanted, mayKeep, transaction, startedMillis);
        news = recall;
      }
      index.setRecall(lease, recall);
      effects.add(new Effect.Changed(lease));
    }
    if (news != null) {
      effects.add(new Effect.Recalled(held.getFirst().file, held.getFirst().client, news));
    }
  }

  private Stream<Lease> covering(Request request) {
    return index.on(request.file()).stream()
        .filter(lease -> lease.isHeldBy(request.client(), request.id()))
        .filter(lease -> LeaseRules.covers(lease.type, request.type()));
  }

  /** The one grant that a pending recall allows: of what its holder may keep. */
  private boolean isDowngrade(Request request) {
    return covering(request)
        .map(lease -> lease.recall)
        .anyMatch(recall -> recall != null && !LeaseRules.breaks(recall.access(), request.type()));
  }

  private boolean isFree(Request request, int busy, boolean inGrace, long nowMillis) {
    if (!request.reclaim()
        && (inGrace || holdback.holdsBack(request.file(), request.type(), options, nowMillis))) {
      return false;
    }
    return !LeaseRules.breaks(busy, request.type())
        && index
            .liveOn(request.file())
            .filter(lease -> !lease.isHeldBy(request.client(), request.id()))
            .noneMatch(lease -> LeaseRules.conflict(lease.type, request.type()));
  }

  private boolean isAtLimit(Request request) {
    return request.client().count(Client.Counter.LEASES) >= options.leasesPerClient()
        || index.on(request.file()).size() >= LEASES_PER_FILE_MAX;
  }
}
