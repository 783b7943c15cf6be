package io.mortar.client.internal.cache.data;

import static io.mortar.client.internal.cache.data.Pages.PAGE_BYTES;

import io.mortar.client.internal.cache.Effects;
import io.mortar.client.internal.cache.Grant;
import io.mortar.client.internal.cache.Grants;
import io.mortar.client.internal.cache.Usage;
import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Event;
import io.mortar.client.internal.stack.Layer;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.DirectoryEntry;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.fop.LeaseSpec;
import io.mortar.protocol.fop.Reply;
import java.time.Duration;
import java.time.InstantSource;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.function.LongSupplier;
import java.util.function.UnaryOperator;

/**
 * Serves reads under a lease from memory, and buffers writes under an exclusive one. A call with
 * another lease id goes to the brick, which recalls the lease as it would for another client.
 */
public final class DataLayer implements Layer {
  private static final Duration BUFFERED_MAX = Duration.ofSeconds(30);

  private final Shared shared;
  private final Executor background;
  private final Map<Gfid, LeasedFile> files = new ConcurrentHashMap<>();
  private final Map<Long, Descriptor> descriptors = new ConcurrentHashMap<>();
  private volatile DataOptions options = DataOptions.OFF;

  /** {@code background} runs the flushes that no caller asked for. */
  public DataLayer(
      Layer below,
      Grants grants,
      LongSupplier nanoClock,
      InstantSource wallClock,
      Executor background) {
    shared = new Shared(below, grants, new Pages(), new Backlog(), nanoClock, wallClock);
    this.background = background;
  }

  public void configure(DataOptions newOptions) {
    if (!newOptions.equals(options)) {
      options = newOptions;
      shared.pages().reset(newOptions.pageBytes());
      shared.backlog().batches().keySet().forEach(this::emptyLater);
    }
  }

  public Usage usage() {
    return shared.pages().usage();
  }

  public long bufferedBytes() {
    return shared.backlog().bytes();
  }

  /**
   * Starts to flush writes that are old or were held up, and to free files whose leases have gone.
   */
  public void expire() {
    long nowNanos = shared.nowNanos();
    files.forEach(
        (file, cached) -> {
          Backlog.Batch batch = shared.backlog().batches().get(file);
          if (!shared.grants().hasAny(file)) {
            emptyLater(file);
          } else if (batch != null
              && (!batch.grant.isHeld()
                  || nowNanos - batch.startedNanos >= BUFFERED_MAX.toNanos())) {
            background.execute(cached::flush);
          }
        });
  }

  /** Flushes everything, and caches no more. */
  public void drain() {
    options = DataOptions.OFF;
    files.values().forEach(cached -> cached.flushOrFail(_ -> true));
    files.keySet().forEach(this::empty);
  }

  @Override
  public void notice(Event event) {
    if (event instanceof Event.LocksLost lost) {
      lost.descriptors().stream()
          .map(descriptors::get)
          .filter(Objects::nonNull)
          .forEach(Descriptor::bar);
    }
    for (Gfid file : Effects.spoiledBy(event)) {
      LeasedFile cached = files.get(file);
      if (cached != null && event instanceof Event.Changed) {
        cached.doubt();
      } else if (cached != null) {
        emptyLater(file);
      }
    }
  }

  @Override
  public Reply call(Call call) {
    return switch (call.fop()) {
      case Fop.Read read -> read(call, read);
      case Fop.Write write -> write(call, write);
      case Fop.Create create -> opened(create.flags(), shared.below().call(call));
      case Fop.Open open ->
          opened(
              open.flags(),
              Effects.changesData(open) ? change(call, List.of(open.file())) : pass(call));
      case Fop.Fsync _, Fop.Flush _ -> synced(call);
      case Fop.Release release -> release(call, release);
      case Fop.Lease lease when Effects.changesLease(lease) -> {
        Reply reply = change(call, List.of(lease.file()));
        empty(lease.file());
        yield reply;
      }
      case Fop.OnFile fop when Effects.changesData(fop) -> change(call, List.of(fop.file()));
      case Fop.OnFile fop when Effects.changesMetadata(fop) -> change(call, List.of(fop.file()));
      case Fop.Lk _, Fop.Seek _, Fop.Link _ -> afterFlush(call);
      // A lease ends with its file's last name.
      case Fop.Unlink _, Fop.Rename _ when !shared.grants().isEmpty() ->
          change(call, Effects.losingNames(call, shared.below()));
      default -> pass(call);
    };
  }

  private Reply read(Call call, Fop.Read read) {
    Grant grant = shared.grants().onData(read.file(), LeaseId.in(call.xdata()));
    Descriptor descriptor = descriptors.get(read.fd());
    boolean cacheable =
        options.pageBytes() > PAGE_BYTES
            && descriptor != null
            && descriptor.mayRead()
            && isRange(read.offset(), read.size());
    Reply reply = grant != null && cacheable ? use(read.file()).read(call, read, grant) : null;
    return reply != null ? reply : afterFlush(call);
  }

  private Reply write(Call call, Fop.Write write) {
    Grant grant = shared.grants().onData(write.file(), LeaseId.in(call.xdata()));
    Descriptor descriptor = descriptors.get(write.fd());
    long windowBytes = options.windowBytes();
    if (descriptor == null) {
      return change(call, List.of(write.file()));
    }
    if (grant != null
        && grant.isExclusive()
        && Backlog.cost(write) <= windowBytes
        && isRange(write.offset(), write.data().length())) {
      Reply reply = use(write.file()).write(call, descriptor, grant, windowBytes);
      if (reply != null) {
        return reply;
      }
    }
    if (!flush(write.file())) {
      return Reply.error(Errno.ENOTCONN);
    }
    return descriptor.failure() != 0
        ? Reply.error(descriptor.failure())
        : change(call, List.of(write.file()));
  }

  /** An fsync covers the whole file, so it also fails for writes by another descriptor. */
  private Reply synced(Call call) {
    Gfid file = ((Fop.OnFile) call.fop()).file();
    Backlog.Batch pending = shared.backlog().batches().get(file);
    Descriptor own = descriptors.get(call.fd());
    LeasedFile cached = files.get(file);
    if (cached != null && pending != null) {
      cached.flushOrFail(writer -> call.fop() instanceof Fop.Fsync || writer.equals(own));
    }
    Reply reply = shared.below().call(call);
    if (own != null && own.failure() != 0) {
      return Reply.error(own.failure());
    }
    return pending != null && pending.descriptor.failure() != 0 && call.fop() instanceof Fop.Fsync
        ? Reply.error(pending.descriptor.failure())
        : reply;
  }

  /** Fails only to report a buffered write: the descriptor is gone whatever the brick says. */
  private Reply release(Call call, Fop.Release release) {
    Descriptor descriptor = release.directory() ? null : descriptors.remove(release.fd());
    if (descriptor != null) {
      descriptor.bar();
      LeasedFile cached = files.get(release.file());
      if (cached != null) {
        cached.flushOrFail(descriptor::equals);
      }
    }
    shared.below().call(call);
    return descriptor == null || descriptor.failure() == 0
        ? Reply.OK
        : Reply.error(descriptor.failure());
  }

  private Reply opened(int flags, Reply reply) {
    switch (reply.body()) {
      case Body.Opened opened -> descriptors.put(opened.fd(), new Descriptor(flags));
      case Body.Created created -> descriptors.put(created.fd(), new Descriptor(flags));
      default -> {}
    }
    return reply;
  }

  /** Sends a call that changes these files, or their leases, where the cache cannot follow. */
  private Reply change(Call call, List<Gfid> changed) {
    List<LeasedFile> paused =
        changed.stream()
            .filter(file -> files.containsKey(file) || shared.grants().hasAny(file))
            .map(this::use)
            .toList();
    paused.forEach(LeasedFile::beginChange);
    try {
      // Nothing may overtake a buffered write; but the return of a lease is never refused.
      return paused.stream().allMatch(LeasedFile::flush) || returnsLease(call.fop())
          ? shared.below().call(call)
          : Reply.error(Errno.ENOTCONN);
    } finally {
      paused.forEach(cached -> cached.endChange(call.fop()));
      // A file may have been leased, and read, meanwhile.
      changed.stream()
          .map(files::get)
          .filter(cached -> cached != null && !paused.contains(cached))
          .forEach(cached -> cached.empty(() -> false));
    }
  }

  private Reply afterFlush(Call call) {
    return flush(((Fop.OnFile) call.fop()).file())
        ? shared.below().call(call)
        : Reply.error(Errno.ENOTCONN);
  }

  /** Makes the attributes in the reply show what is buffered. */
  private Reply pass(Call call) {
    Map<Gfid, Backlog.Batch> batches = shared.backlog().batches();
    Reply reply = shared.below().call(call);
    if (batches.isEmpty()) {
      return reply;
    }
    UnaryOperator<Iatt> patch =
        file -> {
          Backlog.Batch batch = batches.get(file.gfid());
          return batch == null || batch.grant.isLost() ? file : batch.applyTo(file);
        };
    return reply.withBody(
        switch (reply.body()) {
          case Body.Found found -> new Body.Found(patch.apply(found.file()), found.parent());
          case Body.Attributes stat -> new Body.Attributes(patch.apply(stat.file()));
          case Body.Listing listing ->
              new Body.Listing(
                  listing.entries().stream()
                      .map(
                          e ->
                              new DirectoryEntry(
                                  e.name(),
                                  e.inode(),
                                  e.nextOffset(),
                                  e.type(),
                                  patch.apply(e.file()),
                                  e.xattrs()))
                      .toList());
          case Body other -> other;
        });
  }

  private LeasedFile use(Gfid file) {
    return files.computeIfAbsent(file, _ -> new LeasedFile(file, shared));
  }

  /** False if writes stay buffered. */
  private boolean flush(Gfid file) {
    LeasedFile cached = files.get(file);
    return cached == null || !shared.backlog().batches().containsKey(file) || cached.flush();
  }

  private void emptyLater(Gfid file) {
    background.execute(() -> empty(file));
  }

  private void empty(Gfid file) {
    LeasedFile cached = files.get(file);
    if (cached != null) {
      cached.empty(() -> files.remove(file, cached));
    }
  }

  private static boolean returnsLease(Fop fop) {
    return fop instanceof Fop.Lease lease && lease.lease().command() == LeaseSpec.Command.UNLOCK;
  }

  private static boolean isRange(long offset, int length) {
    return length > 0 && offset >= 0 && offset <= Long.MAX_VALUE - length - PAGE_BYTES;
  }
}
