package io.mortar.agent.lease;

import io.mortar.agent.lock.Interrupt;
import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Descriptor;
import io.mortar.agent.stack.Handler;
import io.mortar.agent.stack.Layer;
import io.mortar.agent.stack.Parked;
import io.mortar.agent.stack.Session;
import io.mortar.agent.stack.SharedState;
import io.mortar.agent.stack.Slices;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.LeaseType;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.volfile.Translator;
import io.mortar.protocol.xdr.XdrReader;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * {@code features/leases}. With the option off it grants nothing, but still honours what is held
 * and still knows what is in flight, so the option can change at any time.
 */
public final class LeasesLayer extends Layer implements SharedState {

  private final BrickContext brick;
  private final Waiters waiters;
  private final LeaseState state;
  private final Admission admission;
  private final LeaseRequests requests;
  private final LeaseListing listing;
  private final SharedLeases shared;

  public LeasesLayer(Handler below, BrickContext brick) {
    super(below);
    this.brick = brick;
    waiters = new Waiters(brick, this::holdUp, this::proceed);
    state = new LeaseState(brick, waiters::wake);
    admission = new Admission(below, brick, state, waiters);
    requests = new LeaseRequests(below, brick, state, admission, waiters);
    shared = new SharedLeases(brick, state);
    listing = new LeaseListing(brick, state, waiters, admission);
  }

  @Override
  public void handle(Call call, Consumer<Reply> done) {
    switch (call.fop()) {
      case Fop.OnFile _ when Fence.isAskedFor(call) ->
          new Fence(state.index, this).handle(call, done);
      case Fop.Lease _ -> requests.handle(call, done);
      case Fop.Lookup _, Fop.Discover _, Fop.Stat _, Fop.Access _ -> lookUp(call, done);
      case Fop.Release release when waiters.hasAny(release.file()) -> release(call, release, done);
      case Fop.Getxattr get when Interrupt.isNamed(get.name()) ->
          interrupt(new Interrupt(call, get.name()), done);
      default -> admission.handle(call, done);
    }
  }

  /** The leases on one file or on all, recalled ones first. The rows have no path. */
  public AgentRequest.Leases list(@Nullable Gfid file, long after, int limit) {
    return listing.list(file, after, limit);
  }

  /** Recalls or revokes the leases on a file, of a client, or all; completes with their number. */
  public CompletableFuture<Long> end(@Nullable Gfid file, @Nullable String client, boolean revoke) {
    return endAll(
        file == null ? state.index.files() : Set.of(file),
        lease -> client == null || lease.client.uuid().equals(client),
        revoke);
  }

  @Override
  public void configure(Translator options) {
    boolean wasEnabled = isEnabled();
    state.configure(LeaseOptions.of(options));
    if (wasEnabled && !isEnabled()) {
      endAll(state.index.files(), _ -> !isEnabled(), false);
    }
  }

  @Override
  public void sessionStarted(Session session) {
    Client client = session.client();
    state.sender.flush(client);
    // The option may have gone off while the brick was down.
    if (!isEnabled() && client.count(Client.Counter.LEASES) > 0) {
      endAll(state.index.files(), lease -> lease.client == client && !isEnabled(), false);
    }
  }

  @Override
  public void sessionWritable(Session session) {
    state.sender.flush(session.client());
  }

  @Override
  public void sessionEnded(Session session) {
    waiters.sessionEnded(session);
    state.sender.sessionEnded(session);
  }

  @Override
  public CompletableFuture<Void> clientGone(Client client) {
    return Slices.repeat(
        brick,
        () -> {
          Lease lease = state.index.anyOf(client);
          if (lease != null) {
            state.forget(lease);
          }
          return lease != null;
        });
  }

  @Override
  public void graceEnded() {
    admission.graceUse.clear();
  }

  @Override
  public List<String> warnings() {
    return state.purgeLog.warnings();
  }

  @Override
  public void close() {
    state.close();
  }

  @Override
  public Tag tag() {
    return Tag.LEASES;
  }

  @Override
  public Collection<Gfid> files() {
    return state.index.files();
  }

  @Override
  public Set<Client> holders(Gfid file) {
    return Stream.concat(
            state.index.liveOn(file).map(lease -> lease.client),
            waiters.on(file).map(waiter -> waiter.call().client()))
        .collect(Collectors.toSet());
  }

  @Override
  public List<Bytes> export(Gfid file) {
    return state.export(file);
  }

  @Override
  public void restore(Gfid file, XdrReader record) {
    state.restore(file, LeaseRecord.read(record, brick.clients()));
  }

  /** Also takes the meta-lock off. */
  @Override
  public List<Parked> drop(Gfid file) {
    List<Parked> parked = new ArrayList<>(waiters.drop(file));
    parked.addAll(requests.drop(file));
    List<Lease> leases = List.copyOf(state.index.on(file));
    leases.forEach(this::warnOfRenameAbove);
    leases.forEach(state::forget);
    metaLock(file, false);
    return parked;
  }

  @Override
  public boolean pinsInPlace(Gfid file) {
    return waiters.isRunning(file)
        || waiters.on(file).anyMatch(waiter -> waiter.call().fop() instanceof Fop.Rename)
        || admission.renamesAbove(file).findAny().isPresent();
  }

  @Override
  public void metaLock(Gfid file, boolean on) {
    if (on) {
      state.metaLocks.lock(file);
    } else {
      state.metaLocks.unlock(file);
      waiters.wake(file);
      waiters.wake(Waiters.PATH_CHANGES);
    }
  }

  @Override
  public Stream<Gfid> filesOf(Client client) {
    return state.index.of(client).map(lease -> lease.file);
  }

  @Override
  public List<Bytes> heldBy(Gfid file, Client client) {
    return shared.heldBy(file, client);
  }

  @Override
  public boolean isInFlux(Gfid file, Client client) {
    return shared.isRecalled(file, client);
  }

  @Override
  public void hold(Gfid file, Client client, List<Bytes> records) {
    shared.hold(file, client, records);
  }

  private boolean isEnabled() {
    return state.table.options().enabled();
  }

  private boolean holdUp(Call call) {
    return call.fop() instanceof Fop.Lease
        ? state.metaLocks.isOn(call.file())
        : admission.holdUp(call);
  }

  private void proceed(Call call, Consumer<Reply> done) {
    if (call.fop() instanceof Fop.Lease) {
      requests.handle(call, done);
    } else {
      admission.send(call, done);
    }
  }

  /**
   * A lookup or stat breaks nothing, so it must not bring data that an exclusive holder may have
   * changed in its cache: not even if the lease came or went while the disk was read.
   */
  private void lookUp(Call call, Consumer<Reply> done) {
    if (!call.xdata().has(Keys.CONTENT)) {
      below.handle(call, done);
      return;
    }
    long stamp = state.exclusiveEnds.now();
    below.handle(
        call,
        reply -> {
          Gfid file = reply.body() instanceof Body.Found found ? found.file().gfid() : call.file();
          boolean withhold =
              state.index.blocks(file, call, Access.READ)
                  || state.exclusiveEnds.changedSince(file, stamp);
          done.accept(withhold ? reply.withXdata(reply.xdata().without(Keys.CONTENT)) : reply);
        });
  }

  /** A lock granted after its descriptor's release would never be freed. */
  private void release(Call call, Fop.Release release, Consumer<Reply> done) {
    Descriptor released = call.descriptor();
    waiters.fail(
        release.file(),
        waiting -> released != null && released.equals(waiting.descriptor()),
        Errno.EBADF);
    below.handle(call, done);
  }

  /** A signal cancels a wait for a lock, also if it has not got past the leases yet. */
  private void interrupt(Interrupt signal, Consumer<Reply> done) {
    waiters
        .takeFirst(signal.call().file(), signal::cancels)
        .ifPresentOrElse(
            cancelled -> signal.answer(done, cancelled), () -> below.handle(signal.call(), done));
  }

  /**
   * A directory's rename that came during the freeze will not wait for a lease that has left, and
   * the new brick may have seen it before the lease arrived. The holder must hear of it.
   */
  private void warnOfRenameAbove(Lease lease) {
    if (lease.recall != null) {
      return;
    }
    admission
        .renamesAbove(lease.file)
        .map(Waiters.Waiter::call)
        .filter(rename -> lease.blocks(rename, Access.PATH))
        .findFirst()
        .ifPresent(
            rename -> {
              LeaseType mayKeep = LeaseRules.mayKeep(List.of(lease.type), Access.PATH);
              Gfid transaction = admission.transactionOf(rename);
              state.sender.sendOnce(
                  lease.client, new Callback.Recall(lease.file, mayKeep, transaction, Dict.EMPTY));
            });
  }

  /** A file under a meta-lock has its turn when that comes off, if it is still here. */
  private CompletableFuture<Long> endAll(Set<Gfid> files, Predicate<Lease> which, boolean revoke) {
    var affected = new AtomicLong();
    List<CompletableFuture<Void>> putOff = new ArrayList<>();
    Gfid transaction = brick.newTransaction();
    Consumer<Gfid> visit =
        file -> {
          var visited = new CompletableFuture<Void>();
          state.metaLocks.whenOff(
              file,
              () -> {
                affected.addAndGet(revoke ? revoke(file, which) : recall(file, which, transaction));
                visited.complete(null);
              });
          if (!visited.isDone()) {
            putOff.add(visited);
          }
        };
    return Slices.forEach(brick, files, visit)
        .thenCompose(_ -> CompletableFuture.allOf(putOff.toArray(CompletableFuture<?>[]::new)))
        .thenApply(_ -> affected.get());
  }

  private long revoke(Gfid file, Predicate<Lease> which) {
    return state.end(file, which, lease -> state.reportPurge(lease, "revoked by an administrator"));
  }

  private long recall(Gfid file, Predicate<Lease> which, Gfid transaction) {
    state.commit(state.table.recall(file, which, Access.ALL, () -> transaction, brick.nowMillis()));
    return state.index.liveOn(file).filter(which).count();
  }
}
