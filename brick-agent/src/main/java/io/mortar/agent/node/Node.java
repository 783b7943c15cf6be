package io.mortar.agent.node;

import static java.util.Objects.requireNonNull;

import io.mortar.agent.brick.Brick;
import io.mortar.agent.brick.EventLog;
import io.mortar.agent.brick.Site;
import io.mortar.agent.posix.BrickDirectories;
import io.mortar.agent.posix.ForeignBricks;
import io.mortar.agent.volfile.Volfiles;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.agent.AgentRefusal;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.agent.AgentStatus;
import io.mortar.protocol.agent.DesiredState;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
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
  private static final Duration RETIREMENT_CHECK = Duration.ofSeconds(3);
  private static final Duration NEW_BRICK_WAIT = Duration.ofSeconds(5);

  private record Key(UUID volumeId, String subvolume) {}

  private record Wanted(DesiredState.Volume volume, DesiredState.Brick brick) {}

  private final NodeStore store;
  private final Site site;
  private final Volfiles volfiles;
  private final Map<Key, Brick> running = new ConcurrentHashMap<>();
  private final Map<Key, String> problems = new ConcurrentHashMap<>();
  private final java.util.concurrent.ScheduledExecutorService timer =
      Executors.newSingleThreadScheduledExecutor(new DefaultThreadFactory("retirement", true));
  private volatile DesiredState applied = DesiredState.EMPTY;
  private boolean closed;

  public Node(NodeStore store, Site site, Volfiles volfiles) {
    this.store = store;
    this.site = site;
    this.volfiles = volfiles;
    volfiles.publish(store.current().desired());
  }

  public synchronized void start() {
    converge();
    timer.scheduleWithFixedDelay(
        () -> dismiss(Brick::isUnneeded),
        RETIREMENT_CHECK.toMillis(),
        RETIREMENT_CHECK.toMillis(),
        TimeUnit.MILLISECONDS);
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
    List<AgentStatus.Brick> bricks =
        wantedUnder(state)
            .map(
                wanted -> {
                  Brick brick = running.get(keyOf(wanted));
                  String problem =
                      brick != null
                          ? null
                          : problems.getOrDefault(keyOf(wanted), "The brick is stopping.");
                  return new AgentStatus.Brick(
                      wanted.volume().name(),
                      wanted.brick().subvolume(),
                      wanted.brick().path(),
                      wanted.brick().port(),
                      problem,
                      brick == null ? List.of() : brick.warnings());
                })
            .toList();
    return new AgentStatus(
        store.current().nodeId(), ProcessHandle.current().pid(), state.revision(), bricks);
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

  public synchronized AgentRequest.Claimed claim(AgentRequest.Claim claim) {
    for (NodeStore.Retired retired : store.current().retired()) {
      if (claim.paths().contains(retired.brick().path())) {
        throw new AgentRefusal(
            retired.brick().path()
                + " was removed from a volume, but still serves clients that had files open on it."
                + " Have them use or close those files, or use another directory.");
      }
    }
    List<Integer> ports = freePorts(claim.paths().size(), claim.takenPorts());
    Set<UUID> volumes =
        applied.volumes().stream().map(DesiredState.Volume::id).collect(Collectors.toSet());
    return new AgentRequest.Claimed(
        BrickDirectories.claim(claim.volumeId(), claim.paths(), claim.force(), volumes), ports);
  }

  public AgentRequest.Claimed inspect(AgentRequest.Inspect request) throws IOException {
    List<String> paths =
        request.paths().stream()
            .map(path -> ForeignBricks.check(request.volumeId(), path))
            .toList();
    GlusterProcesses.checkStopped(Path.of("/proc"), paths);
    return new AgentRequest.Claimed(paths, freePorts(paths.size(), request.takenPorts()));
  }

  private List<Integer> freePorts(int count, List<Integer> given) {
    Set<Integer> taken = new HashSet<>(given);
    store.current().retired().forEach(retired -> taken.add(retired.brick().port()));
    return BrickPorts.pick(site.host(), count, taken);
  }

  @Override
  public synchronized void close() {
    closed = true;
    timer.shutdownNow();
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
    problems.keySet().retainAll(wanted.keySet());
    wanted.forEach(this::run);
    NewBricks.awaitListening(
        NewBricks.between(applied, stored.desired(), stored.nodeId()),
        site.loops(),
        NEW_BRICK_WAIT);
    applied = stored.desired();
    volfiles.publish(stored.desired());
    Set<Path> kept =
        Stream.concat(local(stored.desired()), wanted.values().stream())
            .map(each -> site.stateOf(each.volume().id(), each.brick().subvolume()))
            .collect(Collectors.toSet());
    site.deleteStateExcept(kept);
  }

  private void run(Key key, Wanted wanted) {
    try {
      Brick brick = running.get(key);
      if (brick == null) {
        brick = Brick.start(site, wanted.volume(), wanted.brick());
        running.put(key, brick);
      } else {
        brick.reconfigure(wanted.volume(), wanted.brick());
      }
      brick.obey(store.current().desired().term());
      problems.remove(key);
    } catch (IOException | RuntimeException e) {
      Throwable cause = e instanceof CompletionException && e.getCause() != null ? e.getCause() : e;
      String problem = Objects.requireNonNullElse(cause.getMessage(), cause.toString());
      if (!problem.equals(problems.put(key, problem))) {
        LOG.error("Brick {} does not start", wanted.brick().path(), cause);
      }
    }
  }

  private void stop(Collection<Key> keys) {
    keys.stream().map(running::remove).filter(Objects::nonNull).forEach(Brick::close);
  }

  private List<NodeStore.Retired> retiredUnder(DesiredState next, NodeStore.Stored stored) {
    Stream<NodeStore.Retired> leaving =
        local(stored.desired())
            .filter(each -> running.containsKey(keyOf(each)) && leavesWithItsSet(each, next))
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

  /** Stops the retired bricks that pass the test. */
  private synchronized void dismiss(Predicate<Brick> done) {
    List<NodeStore.Retired> needed =
        store.current().retired().stream()
            .filter(
                retired -> {
                  Brick brick =
                      running.get(new Key(retired.volumeId(), retired.brick().subvolume()));
                  return brick != null && !done.test(brick);
                })
            .toList();
    if (closed || needed.size() == store.current().retired().size()) {
      return;
    }
    try {
      store.update(stored -> stored.withBricks(stored.desired(), needed));
      converge();
    } catch (IOException e) {
      LOG.warn("Cannot store that a removed brick has stopped: {}", e.toString());
    }
  }

  /** The bricks that should run: this node's in started volumes, and the retired ones. */
  private Stream<Wanted> wantedUnder(DesiredState state) {
    return Stream.concat(
        local(state).filter(each -> each.volume().started()),
        store.current().retired().stream()
            .flatMap(
                retired ->
                    started(state, retired.volumeId())
                        .map(volume -> new Wanted(volume, retired.brick()))
                        .stream()));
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
