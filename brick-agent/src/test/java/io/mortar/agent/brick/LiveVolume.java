package io.mortar.agent.brick;

import static org.awaitility.Awaitility.await;

import io.mortar.agent.index.Index;
import io.mortar.agent.lock.LocksLayer;
import io.mortar.agent.parts.BrickParts;
import io.mortar.agent.posix.BrickDirectories;
import io.mortar.agent.posix.RootBlame;
import io.mortar.agent.stack.StateKeeper;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Changelog;
import io.mortar.protocol.afr.Counters;
import io.mortar.protocol.afr.Replicas;
import io.mortar.protocol.agent.DesiredState;
import io.mortar.protocol.agent.LockInfo;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.handshake.BrickConnection;
import io.mortar.protocol.handshake.ClientUid;
import io.mortar.protocol.rpc.Transport;
import io.netty.channel.EventLoopGroup;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.awaitility.core.ConditionFactory;

/**
 * Real bricks of one volume in this process, on loopback ports. The test plays the daemon and the
 * clients.
 */
public final class LiveVolume implements AutoCloseable {
  public static final String TOKEN = "0".repeat(64);
  private static final String HOST = "127.0.0.1";
  private static final UUID ID = UUID.randomUUID();
  private static final List<String> ABOVE_INDEX =
      List.of(
          "features/access-control",
          "performance/io-threads",
          "features/locks",
          "features/leases",
          "features/upcall",
          "features/migration",
          "features/resolve",
          "features/heal",
          "features/squash",
          "features/read-only",
          "features/subdirectory",
          "protocol/server");

  private final Path root;
  private final EventLoopGroup loops = Transport.loops("test", 2);
  private final Map<Integer, Place> places = new TreeMap<>();
  private final Map<Integer, Brick> running = new TreeMap<>();
  private final Map<String, String> options =
      new HashMap<>(Map.of("self-heal-daemon", "off", "leases", "on"));
  private int replicas;
  private boolean arbiter;
  private int made;

  private record Place(Path directory, Path state, int port) {}

  /** Bricks are numbered from 0, set by set. Heal is off until {@link #heal}. */
  public LiveVolume(Path root, int sets, int replicas, boolean arbiter) throws IOException {
    this.root = root.toRealPath();
    this.replicas = replicas;
    this.arbiter = arbiter;
    for (int brick = 0; brick < sets * replicas; brick++) {
      places.put(brick, newPlace());
    }
    for (int brick : places.keySet()) {
      start(brick);
    }
  }

  public static ConditionFactory eventually() {
    return await()
        .pollInSameThread()
        .pollInterval(Duration.ofMillis(20))
        .atMost(Duration.ofSeconds(60));
  }

  public static String subvolume(int brick) {
    return "v-client-" + brick;
  }

  public Brick brick(int brick) {
    return running.get(brick);
  }

  public Path path(int brick, String name) {
    return places.get(brick).directory().resolve(name);
  }

  public Replicas setOf(int brick) {
    return Replicas.of(desired().setOf(subvolume(brick)));
  }

  public void start(int brick) throws IOException {
    var site = new Site(HOST, TOKEN, places.get(brick).state(), loops, new EventLog());
    running.put(brick, Brick.start(site, desired(), spec(brick)));
  }

  public void stop(int brick) {
    running.remove(brick).close();
  }

  /** Puts an empty brick in the place of a stopped one, as the daemon does. */
  public void replace(int brick) throws IOException {
    places.put(brick, newPlace());
    blame(brick);
    start(brick);
    reconfigure();
  }

  /** Starts a stopped brick with its files but without its state, as a forced reset does. */
  public void reset(int brick) throws IOException {
    Place old = places.get(brick);
    places.put(brick, new Place(old.directory(), root.resolve("state" + made++), old.port()));
    blame(brick);
    start(brick);
  }

  /** Adds a replica to the only set. The others hear of it at {@link #reconfigure}. */
  public void raise() throws IOException {
    int brick = replicas++;
    places.put(brick, newPlace());
    blame(brick);
    start(brick);
  }

  /** Gives an option to every layer. */
  public void set(String option, String value) {
    options.put(option, value);
    reconfigure();
  }

  public void unset(String option) {
    options.remove(option);
    reconfigure();
  }

  public void heal() {
    set("self-heal-daemon", "on");
  }

  public void reconfigure() {
    running.forEach((number, brick) -> brick.reconfigure(desired(), spec(number)));
  }

  public Changelog log(int brick, Gfid file) {
    Replicas set = setOf(brick);
    Dict stored = Dict.EMPTY;
    for (String key : set.asking(Dict.EMPTY).keys()) {
      stored =
          stored.with(key, Counters.decode(brick(brick).inspector().xattr(file, key)).encode());
    }
    return set.read(stored);
  }

  /** Of all kinds, waiting ones too. */
  public List<LockInfo> locks(int brick, Gfid file) {
    BrickParts parts = brick(brick).parts();
    return parts
        .threads()
        .call(() -> parts.stack().layer(LocksLayer.class).list(file, 0, 100).rows());
  }

  public boolean isLeased(int brick, Gfid file) {
    BrickParts parts = brick(brick).parts();
    return parts
        .threads()
        .call(() -> !parts.stack().holders(file, StateKeeper.Tag.LEASES::equals).isEmpty());
  }

  public boolean hasMoveRecord(int brick, String stage) throws IOException {
    try (Stream<Path> files =
        Files.list(
            places.get(brick).state().resolve(ID + "." + subvolume(brick)).resolve("moves"))) {
      return files.anyMatch(file -> file.toString().endsWith(stage));
    }
  }

  /** Whether no running brick has anything to heal. */
  public boolean isHealed() {
    return running.values().stream()
        .allMatch(
            brick ->
                Stream.of(Index.Kind.values()).allMatch(kind -> brick.index().count(kind) == 0));
  }

  public LiveClient client(String name) {
    return new LiveClient(this, name, Dict.EMPTY, 0);
  }

  public CompletableFuture<BrickConnection> connect(
      int brick, ClientUid uid, Dict handshake, Consumer<Callback> callbacks) {
    Place place = places.get(brick);
    return BrickConnection.open(
        loops, HOST, place.port(), place.directory().toString(), uid, handshake, callbacks);
  }

  @Override
  public void close() {
    running.values().forEach(Brick::close);
    loops.shutdownGracefully(0, 1, TimeUnit.SECONDS);
  }

  private void blame(int empty) {
    List<String> emptied = List.of(subvolume(empty));
    for (int member : members(empty)) {
      Runnable write =
          () -> RootBlame.record(ID, places.get(member).directory().toString(), emptied);
      if (running.containsKey(member)) {
        brick(member).index().change(Gfid.ROOT, write);
        brick(member).index().extendBlame(emptied);
      } else {
        write.run();
      }
    }
  }

  /** Below the range from which the kernel gives ports to outgoing connections. */
  private Place newPlace() {
    Path directory = root.resolve("brick" + made);
    BrickDirectories.claim(ID, List.of(directory.toString()), false, Set.of());
    while (true) {
      int port = ThreadLocalRandom.current().nextInt(10_000, 20_000);
      try (var _ = new ServerSocket(port, 1, InetAddress.getLoopbackAddress())) {
        if (places.values().stream().noneMatch(place -> place.port() == port)) {
          return new Place(directory, root.resolve("state" + made++), port);
        }
      } catch (IOException _) {
        // It is taken.
      }
    }
  }

  private List<Integer> members(int brick) {
    int first = brick - brick % replicas;
    return IntStream.range(first, first + replicas).boxed().toList();
  }

  public DesiredState.Volume desired() {
    return new DesiredState.Volume(
        "v",
        ID,
        true,
        "",
        places.keySet().stream().map(this::spec).toList(),
        List.of(),
        List.of(),
        new DesiredState.Pace(false, 0));
  }

  private DesiredState.Brick spec(int brick) {
    Place place = places.get(brick);
    String set = replicas > 1 ? "v-replicate-" + brick / replicas : null;
    boolean keepsNoData = arbiter && brick % replicas == 2;
    return new DesiredState.Brick(
        subvolume(brick),
        set == null ? subvolume(brick) : set,
        ID,
        HOST,
        place.directory().toString(),
        place.port(),
        volfile(brick, set, keepsNoData),
        set,
        keepsNoData,
        false);
  }

  private String volfile(int brick, String set, boolean keepsNoData) {
    Map<String, String> all = new TreeMap<>(options);
    all.put("directory", places.get(brick).directory().toString());
    all.put("volume-id", ID.toString());
    if (set != null) {
      List<String> members = members(brick).stream().map(LiveVolume::subvolume).toList();
      all.put("replicate", set);
      all.put("replicas", String.join(",", members));
      all.put(
          "xattrop-pending-watchlist",
          members.stream().map(name -> Changelog.PREFIX + name).collect(Collectors.joining(",")));
    }
    List<String> types = new ArrayList<>(List.of("storage/posix", "features/index"));
    types.addAll(1, keepsNoData ? List.of("features/arbiter") : List.of());
    types.addAll(ABOVE_INDEX);
    var text = new StringBuilder();
    for (int i = 0; i < types.size(); i++) {
      text.append("volume v-%d\n type %s\n".formatted(i, types.get(i)));
      all.forEach((key, value) -> text.append(" option %s %s\n".formatted(key, value)));
      text.append(i == 0 ? "" : " subvolumes v-" + (i - 1) + "\n").append("end-volume\n");
    }
    return text.toString();
  }
}
