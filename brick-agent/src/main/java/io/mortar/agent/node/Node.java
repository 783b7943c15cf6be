package io.mortar.agent.node;

import static java.util.Objects.requireNonNull;

import io.mortar.agent.brick.Brick;
import io.mortar.agent.brick.EventLog;
import io.mortar.agent.brick.Site;
import io.mortar.agent.volfile.Volfiles;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Futures;
import io.mortar.protocol.agent.AgentRefusal;
import io.mortar.protocol.agent.AgentStatus;
import io.mortar.protocol.agent.DesiredState;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collection;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Brings this node's bricks and volfiles in line with the desired state. Changes take turns; reads
 * do not wait.
 */
public final class Node implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Node.class);
  private static final Duration UPKEEP_INTERVAL = Duration.ofSeconds(3);
  private static final Duration RETIRED_PATIENCE = Duration.ofMinutes(10);
  private static final Duration NEW_BRICK_WAIT = Duration.ofSeconds(5);

  private record Key(UUID volumeId, String subvolume) {}

  private record Wanted(DesiredState.Volume volume, DesiredState.Brick brick) {}

  /** Why a brick does not start, and since when it has not. */
  private record Outage(String problem, long sinceNanos) {}

  private final NodeStore store;
  private final Site site;
  private final Volfiles volfiles;
  private final Map<Key, Brick> running = new ConcurrentHashMap<>();
  private final Map<Key, Outage> outages = new ConcurrentHashMap<>();

  /** The running bricks that have not taken their latest configuration, each with the cause. */
  private final Map<Key, String> outdated = new ConcurrentHashMap<>();

  private final Ticker upkeep;
  private final Duration retiredPatience;
  private volatile DesiredState applied = DesiredState.EMPTY;
  private boolean closed;

  public Node(NodeStore store, Site site, Volfiles volfiles) {
    this(store, site, volfiles, UPKEEP_INTERVAL, RETIRED_PATIENCE);
  }

  /** {@code retiredPatience} is how long a retired brick that does not start is kept. */
  Node(
      NodeStore store,
      Site site,
      Volfiles volfiles,
      Duration upkeepInterval,
      Duration retiredPatience) {
    this.upkeep = new Ticker(upkeepInterval);
    this.retiredPatience = retiredPatience;
    this.store = store;
    this.site = site;
    this.volfiles = volfiles;
    volfiles.publish(store.current().desired());
  }

  public synchronized void start() {
    converge();
    upkeep.repeat("start or reconfigure bricks", this::retry);
    upkeep.repeat("stop the removed bricks", () -> dismiss(Brick::isUnneeded));
  }

  public EventLog events() {
    return site.events();
  }

  /** A state of the same revision is applied again, which retries the bricks that are offline. */
  public synchronized void apply(DesiredState desired) {
    if (closed || desired.revision() < store.current().desired().revision()) {
      return;
    }
    try {
      store.update(stored -> stored.withBricks(desired, retiredUnder(desired, stored)));
    } catch (IOException e) {
      throw new AgentRefusal(
          "The agent cannot store the configuration ("
              + e.getMessage()
              + "), so its bricks run on as they were. Make its state directory writable, with room"
              + " to spare.");
    }
    converge();
    dismiss(Brick::hasNoClients);
  }

  public DesiredState applied() {
    return applied;
  }

  public AgentStatus status() {
    DesiredState state = applied;
    return new AgentStatus(
        store.current().nodeId(),
        ProcessHandle.current().pid(),
        state.revision(),
        wantedUnder(state).map(this::statusOf).toList());
  }

  private AgentStatus.Brick statusOf(Wanted wanted) {
    Key key = keyOf(wanted);
    Brick brick = running.get(key);
    Outage outage = outages.get(key);
    String problem = outage == null ? "The brick is stopping." : outage.problem();
    return new AgentStatus.Brick(
        wanted.volume().name(),
        wanted.brick().subvolume(),
        wanted.brick().path(),
        wanted.brick().port(),
        brick == null ? problem : null,
        brick == null ? List.of() : warningsOf(key, brick));
  }

  private List<String> warningsOf(Key key, Brick brick) {
    return Stream.concat(
            Stream.ofNullable(outdated.get(key))
                .map(
                    cause ->
                        "Its latest options are not all in effect ("
                            + cause
                            + "). The agent keeps trying; repair that, or undo the change."),
            brick.warnings().stream())
        .toList();
  }

  public DesiredState.Volume volume(String name) {
    return applied.volumes().stream()
        .filter(volume -> volume.name().equals(name) && volume.started())
        .findFirst()
        .orElseThrow(
            () ->
                new AgentRefusal(
                    "Volume "
                        + Bytes.utf8(name)
                        + " is not started on this node. Start it, or see `mortar volume"
                        + " status`."));
  }

  /** The running bricks of a volume, retired ones included. */
  public List<Brick> bricks(DesiredState.Volume volume) {
    return running.entrySet().stream()
        .filter(entry -> entry.getKey().volumeId().equals(volume.id()))
        .map(Map.Entry::getValue)
        .sorted(Comparator.comparing(Brick::name))
        .toList();
  }

  public Optional<Brick> brickAt(String path) {
    return running.values().stream().filter(brick -> brick.path().equals(path)).findFirst();
  }

  /** Those of the subvolumes that run here. */
  public List<Brick> bricks(Set<String> subvolumes) {
    return running.values().stream()
        .filter(brick -> subvolumes.contains(brick.subvolume()))
        .toList();
  }

  /** Runs the work while no brick starts or stops. */
  public synchronized <T> T betweenChanges(Supplier<T> work) {
    return work.get();
  }

  @Override
  public synchronized void close() {
    closed = true;
    upkeep.close();
    stop(Set.copyOf(running.keySet()));
  }

  private void converge() {
    NodeStore.Stored stored = store.current();
    Map<Key, Wanted> wanted = new LinkedHashMap<>();
    wantedUnder(stored.desired()).forEach(each -> wanted.put(keyOf(each), each));
    stop(
        running.keySet().stream()
            .filter(
                key ->
                    !wanted.containsKey(key)
                        || !requireNonNull(running.get(key))
                            .canBecome(requireNonNull(wanted.get(key)).brick()))
            .toList());
    outages.keySet().retainAll(wanted.keySet());
    wanted.forEach(this::run);
    List<DesiredState.Brick> added = NewBricks.between(applied, stored.desired(), stored.nodeId());
    applied = stored.desired();
    NewBricks.awaitListening(added, site.loops(), NEW_BRICK_WAIT);
    volfiles.publish(stored.desired());
    Set<Path> kept =
        Stream.concat(local(stored.desired()), wanted.values().stream())
            .map(each -> site.stateOf(each.volume().id(), each.brick().subvolume()))
            .collect(Collectors.toSet());
    site.deleteStateExcept(kept);
  }

  /** Members that are offline are left to the daemon, which knows nothing of retired bricks. */
  private synchronized void retry() {
    if (closed) {
      return;
    }
    DesiredState desired = store.current().desired();
    Stream.concat(
            wantedUnder(desired).filter(each -> outdated.containsKey(keyOf(each))),
            retired(desired).filter(each -> !running.containsKey(keyOf(each))))
        .toList()
        .forEach(each -> run(keyOf(each), each));
  }

  private void run(Key key, Wanted wanted) {
    Brick brick = running.get(key);
    if (brick == null) {
      startBrick(key, wanted);
    } else {
      reconfigure(key, brick, wanted);
    }
  }

  private void startBrick(Key key, Wanted wanted) {
    try {
      Brick brick = Brick.start(site, wanted.volume(), wanted.brick());
      running.put(key, brick);
      outages.remove(key);
      brick.obey(store.current().desired().term());
    } catch (IOException | RuntimeException e) {
      Outage before = outages.get(key);
      String problem = explain(e);
      outages.put(
          key, new Outage(problem, before == null ? System.nanoTime() : before.sinceNanos()));
      if (before == null || !before.problem().equals(problem)) {
        LOG.error("Brick {} does not start", wanted.brick().path(), Futures.cause(e));
      }
    }
  }

  private void reconfigure(Key key, Brick brick, Wanted wanted) {
    try {
      brick.obey(store.current().desired().term());
      brick.reconfigure(wanted.volume(), wanted.brick());
      outdated.remove(key);
    } catch (RuntimeException e) {
      String problem = explain(e);
      if (!problem.equals(outdated.put(key, problem))) {
        LOG.error("Brick {} cannot take its new options", brick.path(), Futures.cause(e));
      }
    }
  }

  private static String explain(Exception failure) {
    Throwable cause = Futures.cause(failure);
    return Objects.requireNonNullElse(cause.getMessage(), cause.toString());
  }

  private void stop(Collection<Key> keys) {
    keys.forEach(outdated::remove);
    keys.stream().map(running::remove).filter(Objects::nonNull).forEach(Brick::close);
  }

  private List<NodeStore.Retired> retiredUnder(DesiredState next, NodeStore.Stored stored) {
    Stream<NodeStore.Retired> leaving =
        local(stored.desired())
            // Not whether it runs: the first order may come before the bricks have started.
            .filter(each -> each.volume().started() && !outages.containsKey(keyOf(each)))
            .filter(each -> leavesWithItsSet(each, next))
            .map(each -> new NodeStore.Retired(each.volume().id(), each.brick()));
    return Stream.concat(stored.retired().stream(), leaving)
        .filter(retired -> started(next, retired.volumeId()).isPresent())
        .toList();
  }

  /** A replica that leaves alone has nothing to relay, and would serve stale data if it stayed. */
  private static boolean leavesWithItsSet(Wanted old, DesiredState next) {
    return started(next, old.volume().id()).stream()
        .allMatch(
            volume ->
                old.volume().setOf(old.brick().subvolume()).stream()
                    .allMatch(member -> volume.setOf(member.subvolume()).isEmpty()));
  }

  /** Stops the retired bricks that pass the test, and deletes their state. */
  private synchronized void dismiss(Predicate<Brick> done) {
    if (closed) {
      return;
    }
    List<NodeStore.Retired> needed =
        store.current().retired().stream().filter(retired -> isNeeded(retired, done)).toList();
    if (needed.size() == store.current().retired().size()) {
      return;
    }
    try {
      store.update(stored -> stored.withBricks(stored.desired(), needed));
      converge();
    } catch (IOException e) {
      LOG.warn("Cannot store that a removed brick has stopped: {}", e.toString());
    }
  }

  /** One that does not run cannot be asked, and its journal may be its clients' only way on. */
  private boolean isNeeded(NodeStore.Retired retired, Predicate<Brick> done) {
    var key = new Key(retired.volumeId(), retired.brick().subvolume());
    Brick brick = running.get(key);
    if (brick != null) {
      return !done.test(brick);
    }
    Outage outage = outages.get(key);
    if (outage == null || System.nanoTime() - outage.sinceNanos() < retiredPatience.toNanos()) {
      return true;
    }
    LOG.warn(
        "The removed brick {} is given up, and its clients must open their files again: {}",
        retired.brick().path(),
        outage.problem());
    return false;
  }

  /** The bricks that should run: this node's in started volumes, and the retired ones. */
  private Stream<Wanted> wantedUnder(DesiredState state) {
    return Stream.concat(local(state).filter(each -> each.volume().started()), retired(state));
  }

  private Stream<Wanted> retired(DesiredState state) {
    return store.current().retired().stream()
        .flatMap(
            retired ->
                started(state, retired.volumeId())
                    .map(volume -> new Wanted(volume, retired.brick()))
                    .stream());
  }

  private Stream<Wanted> local(DesiredState state) {
    UUID self = store.current().nodeId();
    return state.volumes().stream()
        .flatMap(
            volume ->
                volume.bricks().stream()
                    .filter(brick -> brick.nodeId().equals(self) && !brick.switchedOff())
                    .map(brick -> new Wanted(volume, brick)));
  }

  private static Optional<DesiredState.Volume> started(DesiredState state, UUID volumeId) {
    return state.volumes().stream()
        .filter(volume -> volume.id().equals(volumeId) && volume.started())
        .findFirst();
  }

  private static Key keyOf(Wanted wanted) {
    return new Key(wanted.volume().id(), wanted.brick().subvolume());
  }
}
