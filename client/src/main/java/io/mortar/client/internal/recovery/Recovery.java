package io.mortar.client.internal.recovery;

import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Event;
import io.mortar.client.internal.stack.Layer;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.fop.LeaseType;
import io.mortar.protocol.fop.Reply;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Function;

/**
 * The layer just above distribute. Whenever a connection ends or returns, every lock and lease is
 * in doubt, since a file's state may be on another brick than the one that its calls go to. Each
 * file is then confirmed in the background, or by its next call if that comes first.
 */
public final class Recovery implements Layer, AutoCloseable {
  /** In a lease request's xdata: even as a reclaim, it must not share a grant of this client's. */
  public static final String OWN_GRANT = "client.own-grant";

  private static final Duration RETRY_AFTER = Duration.ofSeconds(1);

  /** After this long without an answer, holders are asked to stop relying on their leases. */
  private static final Duration RECALL_AFTER = Duration.ofSeconds(10);

  private static final int REPLAYS_AT_ONCE = 64;

  private final Layer below;
  private final Consumer<Event> layers;
  private final Consumer<Lost> listener;
  private final Map<Gfid, HeldFile> files = new ConcurrentHashMap<>();
  private final HeldFile.Host host = new Host();

  /** The files that wait for the background, and since when. */
  private final Map<Gfid, Long> due = new ConcurrentHashMap<>();

  private final Semaphore work = new Semaphore(0);
  private final Thread sweeper =
      Thread.ofVirtual().name("mortar-client recovery").unstarted(this::sweep);
  private volatile long doubtedNanos = System.nanoTime() - 1;
  private volatile boolean closed;

  /** {@code layers} takes events for the whole stack. Neither consumer may wait. */
  public Recovery(Layer below, Consumer<Event> layers, Consumer<Lost> listener) {
    this.below = below;
    this.layers = layers;
    this.listener = listener;
  }

  public void start() {
    sweeper.start();
  }

  @Override
  public Reply call(Call call) {
    if (closed) {
      return Reply.error(Errno.ENOTCONN);
    }
    boolean changes = call.fop() instanceof Fop.Lk || call.fop() instanceof Fop.Lease;
    boolean relies = call.fd() >= 0 || !LeaseId.in(call.xdata()).isNone();
    return call.fop() instanceof Fop.OnFile fop
            && (changes || (relies && files.containsKey(fop.file())))
        ? using(fop.file(), held -> held.call(call))
        : below.call(call);
  }

  @Override
  public void notice(Event event) {
    below.notice(event);
    if (event instanceof Event.BrickDown || (event instanceof Event.BrickUp up && up.again())) {
      doubtedNanos = System.nanoTime();
      files.keySet().forEach(host::revisit);
    } else if (event instanceof Event.Recalled(Callback.Recall recall)
        && recall.xdata().has(Keys.REVOKED)) {
      HeldFile held = files.get(recall.file());
      if (held != null) {
        held.doubt();
        host.revisit(recall.file());
      }
    }
  }

  /** Refuses every call from now on. */
  @Override
  public void close() {
    closed = true;
    sweeper.interrupt();
  }

  /** Reports all that was held when the layer was closed. */
  public void loseAll() {
    files.values().forEach(HeldFile::loseAll);
  }

  private <R> R using(Gfid file, Function<HeldFile, R> action) {
    HeldFile held =
        files.compute(
            file,
            (_, known) -> {
              HeldFile used = known == null ? new HeldFile(below, host, file) : known;
              used.users++;
              return used;
            });
    try {
      return action.apply(held);
    } finally {
      files.computeIfPresent(file, (_, used) -> --used.users == 0 && used.isEmpty() ? null : used);
    }
  }

  private void sweep() {
    var slots = new Semaphore(REPLAYS_AT_ONCE);
    try {
      while (!closed) {
        work.acquire();
        work.drainPermits();
        for (Gfid file : List.copyOf(due.keySet())) {
          slots.acquire();
          Thread.startVirtualThread(
              () -> {
                try {
                  confirm(file);
                } finally {
                  slots.release();
                }
              });
        }
      }
    } catch (InterruptedException _) {
      due.clear();
    }
  }

  private void confirm(Gfid file) {
    Long sinceNanos = due.remove(file);
    if (sinceNanos == null || using(file, HeldFile::confirm) || closed) {
      return;
    }
    if (System.nanoTime() - sinceNanos >= RECALL_AFTER.toNanos()
        && using(file, HeldFile::needsRecall)) {
      layers.accept(
          new Event.Recalled(new Callback.Recall(file, LeaseType.NONE, Gfid.NONE, Dict.EMPTY)));
    }
    CompletableFuture.delayedExecutor(RETRY_AFTER.toMillis(), TimeUnit.MILLISECONDS)
        .execute(() -> schedule(file, sinceNanos));
  }

  private void schedule(Gfid file, long sinceNanos) {
    due.merge(file, sinceNanos, Math::min);
    work.release();
  }

  private final class Host implements HeldFile.Host {
    @Override
    public boolean doubtsSince(long nanos) {
      return doubtedNanos - nanos >= 0;
    }

    @Override
    public void lost(Lost what) {
      if (what instanceof Lost.Lease lease) {
        layers.accept(new Event.LeaseLost(lease.file(), lease.type(), lease.id()));
      }
      listener.accept(what);
    }

    @Override
    public void broken(Set<Long> descriptors) {
      layers.accept(new Event.LocksLost(descriptors));
    }

    @Override
    public void revisit(Gfid file) {
      schedule(file, System.nanoTime());
    }
  }
}
