package io.mortar.agent.heal;

import io.mortar.agent.disk.Disk;
import io.mortar.agent.disk.FilePaths;
import io.mortar.agent.index.Index;
import io.mortar.agent.peer.Peer;
import io.mortar.agent.peer.PeerDialer;
import io.mortar.agent.stack.BrickContext;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.AgentRefusal;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.agent.DesiredState;
import io.mortar.protocol.api.Heals;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.volfile.Translator;
import java.time.Duration;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Heals what one brick's index lists, on a thread of its own. While one brick of three is away, the
 * others heal only what {@link PairRule} allows.
 */
public final class Healer implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Healer.class);
  private static final Duration LOOK_EVERY = Duration.ofSeconds(1);
  private static final Duration CHOSEN_PATIENCE = Duration.ofSeconds(30);

  /** Nearly all dirty files are just being written. */
  private static final long DIRTY_EVERY_MILLIS = 5000;

  /** With a brick away the index only grows, so going through it gets this share of the time. */
  private static final int PAIR_PAUSE_FACTOR = 20;

  private final BrickContext brick;
  private final Index index;
  private final Disk disk;
  private final PeerDialer dialer;
  private final Thread thread;
  private final Semaphore nudges = new Semaphore(0);
  private final Retries retries = new Retries();
  private final Set<Gfid> healing = ConcurrentHashMap.newKeySet();
  private final AtomicBoolean fullWanted = new AtomicBoolean();
  private volatile Settings settings;
  private volatile @Nullable SetLink link;
  private volatile boolean closed;
  private long dirtyDueMillis;
  private long pairDueMillis;

  /**
   * What the desired state says about healing.
   *
   * @param set the bricks of the set in order; none if this one has left it
   * @param retryMax the longest wait before a file that could not be healed is tried again
   */
  public record Settings(List<DesiredState.Brick> set, boolean enabled, Duration retryMax) {
    public static Settings of(List<DesiredState.Brick> set, Translator options) {
      return new Settings(
          set, options.flag("self-heal-daemon", true), options.seconds("heal-timeout", 600));
    }

    private boolean isOn() {
      return enabled && set.size() > 1;
    }

    private List<Peer> peers() {
      return set.stream().map(Peer::of).toList();
    }
  }

  public Healer(BrickContext brick, Index index, Disk disk, PeerDialer dialer, Settings settings) {
    this.brick = brick;
    this.index = index;
    this.disk = disk;
    this.dialer = dialer;
    this.settings = settings;
    thread = Thread.ofPlatform().name("heal " + brick.name()).daemon().unstarted(this::run);
  }

  public void start() {
    thread.start();
  }

  /** A pass must not go on with a brick that has been replaced, and clear its successor's blame. */
  public synchronized void configure(Settings next) {
    if (!next.peers().equals(settings.peers()) || !next.enabled()) {
      hangUp();
    }
    settings = next;
  }

  /**
   * Tries everything in the index now; with {@code full}, a set's first brick then compares every
   * directory.
   */
  public void launch(boolean full) {
    retries.clear();
    // One pass covers the whole set.
    if (full
        && settings.set().stream()
            .limit(1)
            .anyMatch(first -> brick.name().equals(first.host() + ":" + first.path()))) {
      fullWanted.set(true);
    }
    nudges.release();
  }

  public Heals.Backlog backlog() {
    List<Gfid> files =
        marked(true).stream()
            .sorted(Comparator.comparing(file -> !retries.wasSplit(file)))
            .toList();
    if (files.isEmpty()) {
      return new Heals.Backlog(0, 0, 0, List.of());
    }
    try (var own = new SetLink(settings.set(), dialer)) {
      return new Inspection(own, disk, healing).of(files);
    }
  }

  public AgentRequest.Settled resolve(AgentRequest.Settle request) {
    List<DesiredState.Brick> set = settings.set();
    int source =
        set.stream()
            .map(DesiredState.Brick::subvolume)
            .toList()
            .indexOf(Objects.requireNonNullElse(request.source(), ""));
    try (var own = new SetLink(set, dialer)) {
      if (!own.isWhole()) {
        throw new AgentRefusal("All the bricks should be up to resolve the split-brain");
      }
      var resolution = new Resolution(own, new Choice(request.policy(), source));
      resolution.resolve(request.file(), request.withNames());
      if (resolution.toHeal().isEmpty()) {
        return new AgentRequest.Settled(resolution.wasFound(), false, null);
      }
      LOG.info(
          "Split brain of {} in {} is resolved by {}",
          Bytes.utf8(request.file()),
          own.replicas().name(),
          request.policy());
      Optional<String> unhealed =
          new ChosenHeal(own, disk, healing, CHOSEN_PATIENCE)
              .run(resolution.toHeal(), resolution.chosen());
      return new AgentRequest.Settled(resolution.wasFound(), true, unhealed.orElse(null));
    } catch (AgentRefusal refusal) {
      return new AgentRequest.Settled(true, false, refusal.getMessage());
    } catch (FopException e) {
      return new AgentRequest.Settled(
          true,
          false,
          e.errno() == Errno.EAGAIN ? "A heal is looking at it. Try again" : e.getMessage());
    }
  }

  @Override
  public synchronized void close() {
    closed = true;
    hangUp();
    nudges.release();
  }

  private void run() {
    try {
      while (!closed) {
        try {
          look();
        } catch (RuntimeException e) {
          if (!closed) {
            LOG.warn("The heal of brick {} was interrupted: {}", brick.name(), e.toString());
          }
        }
        if (nudges.tryAcquire(LOOK_EVERY.toMillis(), TimeUnit.MILLISECONDS)) {
          dirtyDueMillis = 0;
          pairDueMillis = 0;
        }
      }
    } catch (InterruptedException _) {
      Thread.currentThread().interrupt();
    } finally {
      hangUp();
    }
  }

  private void look() {
    boolean idle =
        index.count(Index.Kind.PENDING) == 0
            && index.count(Index.Kind.DIRTY) == 0
            && !fullWanted.get();
    SetLink reached = settings.isOn() && !idle ? connect() : null;
    if (reached != null && reached.isWhole()) {
      pairDueMillis = 0;
      healWhole(reached);
      return;
    }
    retries.clear();
    if (reached != null && brick.nowMillis() >= pairDueMillis) {
      healPair(reached);
    }
  }

  private void healPair(SetLink pair) {
    long began = brick.nowMillis();
    var pass = new Pass(pair, disk, healing, false);
    pass.run(marked(false));
    if (pass.healed() > 0) {
      LOG.info("Brick {} healed {} files while a replica is away", brick.name(), pass.healed());
    }
    long now = brick.nowMillis();
    pairDueMillis =
        now + Math.min(PAIR_PAUSE_FACTOR * (now - began), settings.retryMax().toMillis());
  }

  private void healWhole(SetLink whole) {
    boolean withDirty = brick.nowMillis() >= dirtyDueMillis;
    if (withDirty) {
      dirtyDueMillis = brick.nowMillis() + DIRTY_EVERY_MILLIS;
    }
    Set<Gfid> pending = marked(false);
    List<Gfid> due =
        retries.due(marked(true), brick.nowMillis()).stream()
            .filter(
                file ->
                    pending.contains(file) || (withDirty && !Inspection.isMerelyInUse(whole, file)))
            .toList();
    pass(whole, due, false);
    if (whole.isWhole() && fullWanted.getAndSet(false)) {
      pass(whole, List.of(Gfid.ROOT), true);
      fullWanted.compareAndSet(false, !whole.isWhole());
    }
  }

  private void pass(SetLink whole, List<Gfid> files, boolean full) {
    var pass = new Pass(whole, disk, healing, full);
    pass.run(files);
    for (Gfid file : files) {
      Outcome outcome = pass.unfinished().get(file);
      index.review(file);
      if (outcome == null) {
        retries.forget(file);
        continue;
      }
      if (outcome == Outcome.SPLIT_BRAIN && !retries.wasSplit(file)) {
        LOG.warn("{} of brick {} is in split brain", FilePaths.of(disk, file), brick.name());
      }
      retries.failed(file, outcome, brick.nowMillis(), settings.retryMax());
    }
    if (pass.healed() > 0 || full) {
      LOG.info(
          "Brick {} healed {} files{}; {} are left",
          brick.name(),
          pass.healed(),
          full ? " in a full pass" : "",
          pass.unfinished().size());
    }
  }

  private Set<Gfid> marked(boolean withDirty) {
    Set<Gfid> files = new LinkedHashSet<>(index.files(Index.Kind.PENDING));
    files.addAll(withDirty ? index.files(Index.Kind.DIRTY) : List.of());
    return files;
  }

  /** Null unless two bricks are in reach. It tries the absent ones again each time. */
  private @Nullable SetLink connect() {
    SetLink current = link;
    if (current != null && current.isWhole()) {
      return current;
    }
    hangUp();
    Settings used = settings;
    var fresh = new SetLink(used.set(), dialer);
    synchronized (this) {
      if (fresh.all().size() > 1 && !closed && used.equals(settings)) {
        link = fresh;
        return fresh;
      }
    }
    fresh.close();
    return null;
  }

  private synchronized void hangUp() {
    Optional.ofNullable(link).ifPresent(SetLink::close);
    link = null;
  }
}
