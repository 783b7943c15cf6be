package io.mortar.agent.lock;

import static java.util.Objects.requireNonNull;

import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Handler;
import io.mortar.agent.stack.Layer;
import io.mortar.agent.stack.Parked;
import io.mortar.agent.stack.Session;
import io.mortar.agent.stack.SharedState;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.agent.LockFilter;
import io.mortar.protocol.agent.SetStep;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.volfile.Translator;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** {@code features/locks}. It answers on the brick's thread, and never touches the disk. */
public final class LocksLayer extends Layer implements SharedState {
  /** In the xdata of a release: the client may have another descriptor in mind than this one. */
  public static final String MISTAKABLE = "mortar.mistakable";

  private static final long LOCKS_PER_CLIENT = 1_000_000;
  private static final int CLEARED_ROWS_MAX = 1000;

  private final BrickContext brick;
  private final Turns turns;
  private final Sweeper sweeper;
  private final PosixLocks posix;
  private final PosixCalls calls;
  private final Strays strays;
  private final DescriptorTags tags;
  private final InternalLocks internal;
  private final LockCounts counts;
  private final SharedLocks shared;

  /** The other bricks of the set, on which a client may have a descriptor that this one missed. */
  public interface Replicas {
    CompletableFuture<Boolean> mayHaveOpen(Client client, Gfid file);
  }

  public LocksLayer(Handler below, BrickContext brick) {
    super(below);
    this.brick = brick;
    turns = new Turns(brick, this::prune);
    sweeper = new Sweeper(brick, turns::advance);
    posix = new PosixLocks(owner -> sweeper.sweep(List.of(owner).iterator()));
    calls = new PosixCalls(brick, posix, turns);
    strays = new Strays(brick, posix, calls, turns);
    tags = new DescriptorTags(brick, posix, calls, turns, strays);
    shared = new SharedLocks(brick, posix, calls, turns);
    internal = new InternalLocks(brick, turns);
    counts = new LockCounts(internal);
  }

  @Override
  public void configure(Translator options) {
    turns.limitLocks(options.number("locks-per-client", LOCKS_PER_CLIENT));
    strays.expectLazyOpens(options.flag("lazy-open", false));
  }

  /** Has them asked before a lock is ended for lack of a descriptor. */
  public void consult(Replicas replicas) {
    strays.consult(replicas);
  }

  @Override
  public void handle(Call call, Consumer<Reply> done) {
    switch (call.fop()) {
      case Fop.Lk _, Fop.Inodelk _, Fop.Entrylk _ when !call.session().isOpen() ->
          done.accept(Reply.error(Errno.ENOTCONN));
      case Fop.Lk lk -> withRange(lk.lock(), done, range -> calls.lk(call, lk, range, done));
      case Fop.Inodelk fop when fop.lock().length() < 0 -> done.accept(Reply.error(Errno.EINVAL));
      case Fop.Inodelk fop ->
          withRange(
              fop.lock(), done, range -> internal.inodelk(new Parked(call, done), fop, range));
      case Fop.Entrylk fop -> internal.entrylk(new Parked(call, done), fop);
      case Fop.Flush _ -> {
        calls.flush(call);
        below.handle(call, done);
      }
      case Fop.Release _ -> {
        tags.release(call);
        below.handle(call, done);
      }
      case Fop.Getxattr get when Interrupt.isNamed(get.name()) ->
          calls.interrupt(new Interrupt(call, get.name()), done);
      case Fop.Getxattr get when get.name().equals(Keys.LOCK_INFO) ->
          done.accept(
              call.descriptor() == null
                  ? Reply.error(Errno.ENODATA)
                  : DescriptorTags.lockInfo(get.fd()));
      case Fop.Setxattr set when set.xattrs().has(Keys.LOCK_INFO) ->
          done.accept(tags.rebind(call, requireNonNull(set.xattrs().bytes(Keys.LOCK_INFO))));
      default -> below.handle(call, counts.answering(call, done));
    }
  }

  /** The locks and waiters of one file or of all, without their paths. */
  public AgentRequest.Locks list(@Nullable Gfid file, long after, int limit) {
    var rows = new LockRows(brick, after, limit);
    for (LockTable table : tables(file)) {
      table.owners().forEach(owner -> rows.addGranted(owner.locks));
      rows.addWaiting(table.requests());
    }
    return rows.result();
  }

  /**
   * Frees the locks that match and fails such waiters with EAGAIN, except on a meta-locked file.
   *
   * @throws FopException if the filter's range is not one; nothing is cleared then
   */
  public AgentRequest.Locks clear(@Nullable Gfid file, LockFilter filter) {
    var rows = new LockRows(brick, 0, CLEARED_ROWS_MAX);
    for (LockTable table : tables(file)) {
      if (turns.isMetaLocked(table.file)) {
        continue;
      }
      List<Request> waiters = filter.waiting() ? matching(table.requests(), filter) : List.of();
      rows.addWaiting(waiters);
      if (filter.granted()) {
        for (Owner owner : table.owners()) {
          List<Lock> locks = matching(owner.locks, filter);
          rows.addGranted(locks);
          free(owner, locks);
        }
      }
      turns.fail(waiters, Errno.EAGAIN);
      turns.advance(table);
    }
    return rows.result();
  }

  @Override
  public void sessionEnded(Session session) {
    turns.sessionEnded(session);
    internal.sessionEnded(session);
  }

  @Override
  public CompletableFuture<Void> clientGone(Client client) {
    return sweeper.sweep(posix.abandon(client));
  }

  @Override
  public void graceEnded() {
    turns.graceEnded();
  }

  @Override
  public void close() {
    turns.close();
  }

  @Override
  public Tag tag() {
    return Tag.LOCKS;
  }

  @Override
  public Collection<Gfid> files() {
    return posix.tables().keySet();
  }

  @Override
  public Set<Client> holders(Gfid file) {
    return posixOwners(file)
        .filter(owner -> !owner.locks.isEmpty())
        .map(owner -> owner.client)
        .collect(Collectors.toSet());
  }

  @Override
  public List<Bytes> export(Gfid file) {
    return posixOwners(file)
        .flatMap(owner -> owner.locks.stream())
        .map(lock -> XdrWriter.encode(LockChange.SetRange.of(lock)::write))
        .toList();
  }

  @Override
  public void restore(Gfid file, XdrReader record) {
    LockChange change = LockChange.read(record, brick.clients());
    LockTable table = posix.open(file);
    posix.apply(table, change);
    posix.prune(table);
    if (change instanceof LockChange.SetRange set && set.type() != Flock.Type.UNLOCK) {
      strays.watch(set.client(), file);
    }
  }

  @Override
  public List<Parked> drop(Gfid file) {
    List<Request> waiters =
        tables(file).stream()
            .flatMap(table -> table.requests().stream())
            .sorted(Comparator.comparingLong(request -> request.sequence))
            .toList();
    waiters.forEach(turns::unpark);
    posix.drop(file);
    internal.drop(file);
    return waiters.stream().map(request -> request.parked).toList();
  }

  @Override
  public boolean pinsInPlace(Gfid file) {
    return internal.on(file).stream()
        .flatMap(table -> table.owners().stream())
        .anyMatch(owner -> !owner.locks.isEmpty() && !isMovers(owner));
  }

  /**
   * Its lock keeps others away so that the file can move; those who wait for it follow the file.
   */
  private static boolean isMovers(Owner owner) {
    return owner.session != null
        && owner.session.isTrusted()
        && owner.id.equals(SetStep.LOCK_OWNER);
  }

  @Override
  public void metaLock(Gfid file, boolean on) {
    turns.metaLock(file, on);
    tables(file).forEach(turns::advance);
  }

  @Override
  public Stream<Gfid> filesOf(Client client) {
    return posix.filesOf(client);
  }

  @Override
  public List<Bytes> heldBy(Gfid file, Client client) {
    return shared.heldBy(file, client);
  }

  @Override
  public boolean isInFlux(Gfid file, Client client) {
    return shared.waits(file, client);
  }

  @Override
  public void hold(Gfid file, Client client, List<Bytes> records) {
    shared.hold(file, client, records);
    strays.watch(client, file);
  }

  @Override
  public boolean anchor(Gfid file, Client client) {
    return shared.anchor(file, client);
  }

  private static void withRange(Flock lock, Consumer<Reply> done, Consumer<Range> serve) {
    Range range;
    try {
      range = Range.of(lock.start(), lock.length());
    } catch (FopException e) {
      done.accept(Reply.error(e.errno()));
      return;
    }
    serve.accept(range);
  }

  private static <L extends Lock> List<L> matching(Collection<L> locks, LockFilter filter) {
    return locks.stream().filter(lock -> LockRows.matches(filter, lock)).toList();
  }

  private void free(Owner owner, List<Lock> locks) {
    if (!owner.table.isPosix()) {
      locks.forEach(internal::free);
    } else if (!locks.isEmpty()) {
      // What a filter matches of one owner's ranges is a run, with nothing else in between.
      var run = new Range(locks.getFirst().first, locks.getLast().last);
      boolean all = locks.size() == owner.locks.size();
      calls.commit(owner.table, LockChange.SetRange.unlock(owner, all ? Range.ALL : run));
      owner.client.tellRevoked(owner.table.file);
    }
  }

  private Stream<Owner> posixOwners(Gfid file) {
    return posixTable(file).flatMap(table -> table.owners().stream());
  }

  private Stream<LockTable> posixTable(Gfid file) {
    return Optional.ofNullable(posix.find(file)).stream();
  }

  private List<LockTable> tables(@Nullable Gfid file) {
    if (file == null) {
      return Stream.concat(
              posix.tables().values().stream(),
              internal.files().stream().flatMap(each -> internal.on(each).stream()))
          .toList();
    }
    return Stream.concat(posixTable(file), internal.on(file).stream()).toList();
  }

  private void prune(LockTable table) {
    if (table.isPosix()) {
      posix.prune(table);
    } else {
      internal.prune(table);
    }
  }
}
