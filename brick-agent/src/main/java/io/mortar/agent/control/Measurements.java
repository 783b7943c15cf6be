package io.mortar.agent.control;

import io.mortar.agent.brick.Brick;
import io.mortar.agent.index.Index;
import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Client;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.agent.BrickCounters;
import io.mortar.protocol.agent.BrickProfile;
import io.mortar.protocol.agent.FileSystemInfo;
import io.mortar.protocol.fop.Body;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Reads the bricks' counters, without waiting long for a disk that hangs. */
final class Measurements {
  private static final Duration DISK_PATIENCE = Duration.ofSeconds(1);

  private final Executor workers;

  /** One call for each brick at most, so that a disk that hangs keeps one thread. */
  private final Map<Brick, CompletableFuture<Body.Space>> asking = new ConcurrentHashMap<>();

  Measurements(Executor workers) {
    this.workers = workers;
  }

  AgentRequest.Measured measure(List<Brick> bricks) {
    MountTable mounts = MountTable.read();
    Map<Brick, CompletableFuture<@Nullable FileSystemInfo>> fileSystems = new HashMap<>();
    bricks.forEach(
        brick -> fileSystems.put(brick, fileSystem(brick, mounts.holding(brick.path()))));
    Map<String, BrickCounters> counters = new HashMap<>();
    fileSystems.forEach(
        (brick, answer) -> {
          FileSystemInfo fileSystem = answer.join();
          BrickContext context = brick.parts().brick();
          counters.put(
              brick.subvolume(),
              brick
                  .parts()
                  .threads()
                  .call(
                      () ->
                          new BrickCounters(
                              context.meter().traffic(),
                              held(context, brick.index()),
                              context.meter().totals(),
                              fileSystem)));
        });
    return new AgentRequest.Measured(counters);
  }

  static AgentRequest.Profiled profile(List<Brick> bricks, BrickProfile.Then then) {
    return new AgentRequest.Profiled(
        bricks.stream()
            .collect(
                Collectors.toMap(
                    Brick::subvolume,
                    brick ->
                        brick
                            .parts()
                            .threads()
                            .call(() -> brick.parts().brick().meter().profile(then)))));
  }

  private CompletableFuture<@Nullable FileSystemInfo> fileSystem(
      Brick brick, MountTable.Mount mount) {
    CompletableFuture<Body.Space> call =
        asking.computeIfAbsent(
            brick, _ -> CompletableFuture.supplyAsync(brick.parts().disk()::space, workers));
    return call.whenComplete((_, _) -> asking.remove(brick, call))
        .copy()
        .orTimeout(DISK_PATIENCE.toMillis(), TimeUnit.MILLISECONDS)
        .<@Nullable FileSystemInfo>handle(
            (space, failure) -> failure == null ? describe(mount, space) : null);
  }

  private static FileSystemInfo describe(MountTable.Mount mount, Body.Space space) {
    long unit = space.fragmentSize();
    return new FileSystemInfo(
        mount.device(),
        mount.type(),
        mount.options(),
        space.blockSize(),
        space.blocks() * unit,
        space.blocksFree() * unit,
        space.blocksAvailable() * unit,
        space.files(),
        space.filesFree());
  }

  private static BrickCounters.Held held(BrickContext brick, Index index) {
    Collection<Client> all = brick.clients().all();
    return new BrickCounters.Held(
        brick.clients().users().count(),
        all.stream().mapToLong(client -> brick.descriptors().of(client).size()).sum(),
        sum(all, Client.Counter.LOCKS),
        sum(all, Client.Counter.LEASES),
        sum(all, Client.Counter.BLOCKED_FOPS),
        index.count(Index.Kind.PENDING));
  }

  private static long sum(Collection<Client> clients, Client.Counter counter) {
    return clients.stream().mapToLong(client -> client.count(counter)).sum();
  }
}
