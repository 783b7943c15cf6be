package io.mortar.agent.lease;

import io.mortar.agent.meter.Meter;
import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Descriptor;
import io.mortar.agent.stack.Handler;
import io.mortar.agent.stack.Parked;
import io.mortar.protocol.Futures;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.fop.LeaseSpec;
import io.mortar.protocol.fop.LeaseType;
import io.mortar.protocol.fop.Reply;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Serves the lease fop: finds out what the table needs to know, and asks it. */
final class LeaseRequests {
  private static final int PROBES_MAX = 3;

  private static final Dict ASK_LINK_TO = Dict.EMPTY.with(Keys.LINK_TO, 0);

  private final Handler below;
  private final BrickContext brick;
  private final LeaseState state;
  private final Admission admission;
  private final Waiters waiters;
  private final Map<Gfid, Set<Pending>> probing = new HashMap<>();

  /** A request on its way to an answer. Compared by identity. */
  private static final class Pending {
    final Call call;
    final Consumer<Reply> done;
    final LeaseSpec spec;
    final LeaseTable.Request request;
    final boolean replay;
    int probes;
    long stamp;

    Pending(Call call, Consumer<Reply> done) {
      this.call = call;
      this.done = done;
      spec = ((Fop.Lease) call.fop()).lease();
      replay = call.xdata().has(Keys.REPLAY);
      request =
          new LeaseTable.Request(
              call.file(),
              call.client(),
              spec.id(),
              spec.type(),
              replay || call.xdata().has(Keys.RECLAIM));
    }

    void answer(int errno) {
      done.accept(errno == 0 ? Reply.of(new Body.Leased(spec)) : Reply.error(errno));
    }
  }

  LeaseRequests(
      Handler below, BrickContext brick, LeaseState state, Admission admission, Waiters waiters) {
    this.below = below;
    this.brick = brick;
    this.state = state;
    this.admission = admission;
    this.waiters = waiters;
  }

  void handle(Call call, Consumer<Reply> done) {
    var pending = new Pending(call, done);
    LeaseSpec spec = pending.spec;
    if (!mayGoOn(pending)) {
      return;
    }
    if (spec.command() == LeaseSpec.Command.GET) {
      var answer = new LeaseSpec(spec.command(), strongestOn(call.file()), spec.id(), spec.flags());
      done.accept(Reply.of(new Body.Leased(answer)));
      return;
    }
    if (spec.id().isNone() || spec.type() == LeaseType.NONE) {
      pending.answer(Errno.EINVAL);
      return;
    }
    if (state.mayTakeOver(call)) {
      state.takeOver(call.file(), call.client(), spec.id());
    }
    if (pending.replay) {
      replay(pending);
    } else if (spec.command() == LeaseSpec.Command.UNLOCK) {
      state.commit(state.table.giveBack(pending.request, brick.nowMillis()));
      pending.answer(0);
    } else if (state.table.isCovered(pending.request)) {
      decide(pending, Access.NONE, null);
    } else {
      probe(pending);
    }
  }

  /** Gives up the file's requests that are waiting for the disk, unanswered. */
  List<Parked> drop(Gfid file) {
    return Objects.requireNonNullElse(probing.remove(file), Set.<Pending>of()).stream()
        .map(pending -> new Parked(pending.call, pending.done))
        .toList();
  }

  /** Answers or parks a request that cannot be served now. */
  private boolean mayGoOn(Pending pending) {
    if (!pending.call.session().isOpen()) {
      pending.answer(Errno.ENOTCONN);
    } else if (!state.table.options().enabled()
        && pending.spec.command() != LeaseSpec.Command.UNLOCK
        && !pending.replay) {
      pending.answer(Errno.ENOSYS);
    } else if (state.metaLocks.isOn(pending.call.file())) {
      waiters.add(pending.call, pending.done);
    } else {
      return true;
    }
    return false;
  }

  /**
   * Outside a grace period, a lease that is not here has ended, and others may have used the file.
   */
  private void replay(Pending pending) {
    int errno = recount(pending);
    if (errno == 0 || pending.spec.command() == LeaseSpec.Command.UNLOCK) {
      pending.answer(0);
    } else if (brick.inGrace() && state.table.options().enabled()) {
      probe(pending);
    } else {
      pending.answer(errno);
    }
  }

  private int recount(Pending pending) {
    int count =
        pending.spec.command() == LeaseSpec.Command.UNLOCK
            ? 0
            : Math.clamp(pending.call.xdata().number(Keys.REPLAY, 1), 1, Integer.MAX_VALUE);
    LeaseTable.Decision decision = state.table.recount(pending.request, count, brick.nowMillis());
    state.commit(decision.effects());
    return decision.errno();
  }

  private LeaseType strongestOn(Gfid file) {
    return state
        .index
        .liveOn(file)
        .map(lease -> lease.type)
        .min(Comparator.comparingInt(LeaseRules.STRONGEST_FIRST::indexOf))
        .orElse(LeaseType.NONE);
  }

  private void probe(Pending pending) {
    Call call = pending.call;
    pending.probes++;
    pending.stamp = admission.nameChanges.now();
    probing.computeIfAbsent(call.file(), _ -> new LinkedHashSet<>()).add(pending);
    Set<Descriptor> open = brick.descriptors().on(call.file());
    if (!open.isEmpty()) {
      found(pending, open.iterator().next().directory() ? Iatt.DIRECTORY : Iatt.REGULAR);
      return;
    }
    var stat = new Fop.Stat(call.file(), Fop.NO_FD);
    below.handle(call.with(stat, ASK_LINK_TO), reply -> statted(pending, reply));
  }

  private void statted(Pending pending, Reply reply) {
    if (Admission.isDeleted(reply)) {
      probed(pending, Errno.ESTALE, null);
    } else if (!(reply.body() instanceof Body.Attributes(Iatt file))) {
      probed(pending, reply.errno(), null);
    } else if (file.hasLinkFileMode() && reply.xdata().has(Keys.LINK_TO)) {
      probed(pending, Errno.ESTALE, null);
    } else {
      found(pending, file.type());
    }
  }

  private void found(Pending pending, int fileType) {
    int misfit = LeaseRules.misfit(pending.spec.type(), fileType);
    Call call = pending.call;
    if (misfit != 0 || call.credential().uid() == 0 || hasOpened(call)) {
      checked(pending, misfit);
      return;
    }
    boolean exclusive = LeaseRules.breaks(Access.READ, pending.spec.type());
    var access = new Fop.Access(call.file(), Fop.Access.READ | (exclusive ? Fop.Access.WRITE : 0));
    below.handle(
        call.with(access, Dict.EMPTY), reply -> checked(pending, reply.ok() ? 0 : reply.errno()));
  }

  /** Permissions were checked at the open, and may have changed since. */
  private boolean hasOpened(Call call) {
    return brick.descriptors().on(call.file()).stream()
        .anyMatch(
            open -> open.client() == call.client() && Access.ofOpen(open.flags()) != Access.NONE);
  }

  private void checked(Pending pending, int errno) {
    if (errno != 0 || !LeaseRules.breaks(Access.PATH, pending.spec.type())) {
      probed(pending, errno, null);
      return;
    }
    brick
        .ancestorsOf(pending.call.file())
        .whenComplete(
            (directories, failure) ->
                probed(pending, failure == null ? 0 : errnoOf(failure), directories));
  }

  /** {@code directories} are those above the file, if it is to get a handle lease. */
  private void probed(Pending pending, int errno, @Nullable Set<Gfid> directories) {
    if (!stopProbing(pending) || !mayGoOn(pending)) {
      return;
    }
    Gfid file = pending.call.file();
    boolean outdated =
        Stream.concat(Stream.of(file), directories == null ? Stream.empty() : directories.stream())
            .anyMatch(each -> admission.nameChanges.changedSince(each, pending.stamp));
    if (errno != 0) {
      pending.answer(errno);
    } else if (pending.replay && !brick.inGrace()) {
      pending.answer(recount(pending));
    } else if (!outdated) {
      decide(pending, busy(pending, directories), directories);
    } else if (pending.probes < PROBES_MAX) {
      probe(pending);
    } else {
      pending.answer(Errno.EAGAIN);
    }
  }

  /** False if the request has left with its file. */
  private boolean stopProbing(Pending pending) {
    Set<Pending> requests = probing.get(pending.call.file());
    if (requests == null || !requests.remove(pending)) {
      return false;
    }
    if (requests.isEmpty()) {
      probing.remove(pending.call.file());
    }
    return true;
  }

  private void decide(Pending pending, int busy, @Nullable Set<Gfid> directories) {
    LeaseTable.Decision decision =
        state.table.request(pending.request, busy, brick.inGrace(), brick.nowMillis());
    if (decision.errno() == 0 && directories != null) {
      state.ancestry.put(pending.call.file(), directories);
    }
    state.commit(decision.effects());
    if (decision.errno() == 0) {
      brick.meter().count(Meter.Event.LEASE_GRANTED);
    }
    pending.answer(decision.errno() == 0 && pending.replay ? recount(pending) : decision.errno());
  }

  private int busy(Pending pending, @Nullable Set<Gfid> directories) {
    LeaseTable.Request request = pending.request;
    int busy = admission.busy(request.file(), request.client(), request.id());
    for (Descriptor descriptor : brick.descriptors().on(request.file())) {
      if (standsInTheWay(descriptor, pending)) {
        busy |= Access.ofOpen(descriptor.flags());
      }
    }
    if (pending.replay) {
      busy |= admission.graceUse.byOthers(request.file(), request.client());
    }
    boolean moving = directories != null && admission.isMoving(request.file(), directories);
    return moving ? busy | Access.PATH : busy;
  }

  private boolean standsInTheWay(Descriptor descriptor, Pending pending) {
    Client opener = descriptor.client();
    if (descriptor.directory()
        || opener.isGone()
        || Access.isHousekeeper(opener.bestSession())
        || Access.isBy(descriptor, pending.call.client(), pending.spec.id())) {
      return false;
    }
    return !opener.isAway() || !succeeds(pending, descriptor);
  }

  /** Whether the request comes from the successor of the away client that has the descriptor. */
  private boolean succeeds(Pending pending, Descriptor descriptor) {
    LeaseId id = pending.spec.id();
    if (state.mayTakeOver(pending.call) && descriptor.leaseId().equals(id)) {
      return true;
    }
    return state.index.on(descriptor.file()).stream()
        .filter(lease -> lease.isHeldBy(pending.call.client(), id))
        .anyMatch(
            lease -> lease.predecessor != null && Access.isBy(descriptor, lease.predecessor, id));
  }

  private static int errnoOf(Throwable failure) {
    return Futures.cause(failure) instanceof FopException refusal ? refusal.errno() : Errno.EIO;
  }
}
