package io.mortar.agent.control;

import io.mortar.agent.brick.Brick;
import io.mortar.agent.disk.FilePaths;
import io.mortar.agent.heal.Healer;
import io.mortar.agent.lease.LeasesLayer;
import io.mortar.agent.lock.LocksLayer;
import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Layer;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.AgentRefusal;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.agent.ClientInfo;
import io.mortar.protocol.agent.DesiredState;
import io.mortar.protocol.agent.LeaseInfo;
import io.mortar.protocol.agent.LockFilter;
import io.mortar.protocol.agent.LockInfo;
import io.mortar.protocol.api.Heals;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiFunction;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** One administrator's request on this node's bricks of a volume. It blocks. */
final class VolumeAdmin {
  /** What fits one answer, and holds a brick's thread only briefly. */
  static final int ROWS_MAX = 10_000;

  private final DesiredState.Volume volume;
  private final List<Brick> bricks;
  private final Map<Gfid, String> paths = new HashMap<>();

  VolumeAdmin(DesiredState.Volume volume, List<Brick> bricks) {
    this.volume = volume;
    this.bricks = bricks;
  }

  Brick brick(String subvolume) {
    return bricks.stream()
        .filter(brick -> brick.subvolume().equals(subvolume))
        .findFirst()
        .orElseThrow(
            () ->
                new AgentRefusal(
                    "Brick "
                        + Bytes.utf8(subvolume)
                        + " is offline. `mortar volume status "
                        + volume.name()
                        + "` says why."));
  }

  AgentRequest.Locks locks(@Nullable String path, long after, int limit) {
    var skipped = new AtomicLong(after);
    return locks(
        path,
        limit,
        (layer, file) -> {
          AgentRequest.Locks part =
              layer.list(file, Math.max(0, skipped.get()), Math.min(limit, ROWS_MAX));
          skipped.addAndGet(-part.total());
          return part;
        });
  }

  AgentRequest.Locks clearLocks(@Nullable String path, LockFilter filter) {
    return locks(path, ROWS_MAX, (layer, file) -> layer.clear(file, filter));
  }

  AgentRequest.Leases leases(@Nullable String path, long after, int limit) {
    var skipped = new AtomicLong(after);
    List<AgentRequest.Leases> parts =
        onEach(
            LeasesLayer.class,
            path,
            (layer, file) -> {
              AgentRequest.Leases part =
                  layer.list(file, Math.max(0, skipped.get()), Math.min(limit, ROWS_MAX));
              skipped.addAndGet(-part.total());
              return part;
            });
    List<LeaseInfo> rows =
        parts.stream()
            .flatMap(part -> part.rows().stream())
            .limit(Math.min(limit, ROWS_MAX))
            .map(row -> row.withPath(pathOf(row.file())))
            .toList();
    return new AgentRequest.Leases(
        rows, parts.stream().mapToLong(AgentRequest.Leases::total).sum());
  }

  AgentRequest.Count endLeases(@Nullable String path, @Nullable String client, boolean revoke) {
    return new AgentRequest.Count(
        onEach(LeasesLayer.class, path, (layer, file) -> layer.end(file, client, revoke)).stream()
            .mapToLong(CompletableFuture::join)
            .sum());
  }

  AgentRequest.Backlogs backlogs() {
    return new AgentRequest.Backlogs(
        healers().entrySet().stream()
            .collect(Collectors.toMap(Map.Entry::getKey, healer -> healer.getValue().backlog())));
  }

  Heals.Launched launchHeal(boolean full) {
    Map<String, Healer> healers = healers();
    healers.values().forEach(healer -> healer.launch(full));
    return new Heals.Launched(List.copyOf(healers.keySet()));
  }

  AgentRequest.Clients clients() {
    return new AgentRequest.Clients(
        bricks.stream()
            .map(Brick::parts)
            .flatMap(parts -> parts.threads().call(() -> describeClients(parts.brick())).stream())
            .toList());
  }

  AgentRequest.Count evict(String client) {
    List<CompletableFuture<Boolean>> evictions =
        bricks.stream()
            .map(Brick::parts)
            .map(parts -> parts.threads().call(() -> parts.sessions().evict(client)))
            .toList();
    return new AgentRequest.Count(evictions.stream().filter(CompletableFuture::join).count());
  }

  AgentRequest.Events withPaths(AgentRequest.Events events) {
    return new AgentRequest.Events(
        events.events().stream()
            .map(event -> event.file().isNone() ? event : event.withPath(pathOf(event.file())))
            .toList(),
        events.nextCursor(),
        events.missed());
  }

  private AgentRequest.Locks locks(
      @Nullable String path,
      int limit,
      BiFunction<LocksLayer, @Nullable Gfid, AgentRequest.Locks> question) {
    List<AgentRequest.Locks> parts = onEach(LocksLayer.class, path, question);
    List<LockInfo> rows =
        parts.stream()
            .flatMap(part -> part.rows().stream())
            .limit(Math.min(limit, ROWS_MAX))
            .map(row -> row.withPath(pathOf(row.file())))
            .toList();
    return new AgentRequest.Locks(rows, parts.stream().mapToLong(AgentRequest.Locks::total).sum());
  }

  private <L extends Layer, R> List<R> onEach(
      Class<L> type, @Nullable String path, BiFunction<L, @Nullable Gfid, R> question) {
    Gfid file = path == null ? null : resolve(path);
    return bricks.stream()
        .map(Brick::parts)
        .map(parts -> parts.threads().call(() -> question.apply(parts.stack().layer(type), file)))
        .toList();
  }

  /** {@link Gfid#NONE}, which has no state, if the file may be on another node. */
  private Gfid resolve(String path) {
    Gfid named = Gfid.inPath(path);
    if (named != null) {
      return named;
    }
    for (Brick brick : bricks) {
      try {
        return brick.parts().disk().resolve(Bytes.utf8(path));
      } catch (FopException e) {
        if (e.errno() != Errno.ENOENT && e.errno() != Errno.ESTALE) {
          throw new AgentRefusal(
              "Cannot look up "
                  + Bytes.utf8(path)
                  + ": "
                  + e.getMessage()
                  + ". Give a path from the volume's root.");
        }
      }
    }
    Set<String> here = bricks.stream().map(Brick::subvolume).collect(Collectors.toSet());
    if (volume.bricks().stream().allMatch(brick -> here.contains(brick.subvolume()))) {
      throw new AgentRefusal(
          "Volume "
              + volume.name()
              + " has no file "
              + Bytes.utf8(path)
              + ". Give a path from the volume's root.");
    }
    return Gfid.NONE;
  }

  /** By subvolume, without the bricks that have left the volume. */
  private Map<String, Healer> healers() {
    Map<String, Healer> healers = new HashMap<>();
    bricks.stream()
        .filter(brick -> !volume.setOf(brick.subvolume()).isEmpty())
        .forEach(
            brick -> brick.healer().ifPresent(healer -> healers.put(brick.subvolume(), healer)));
    return healers;
  }

  private String pathOf(Gfid file) {
    return paths.computeIfAbsent(
        file,
        _ ->
            bricks.stream()
                .flatMap(brick -> FilePaths.find(brick.parts().disk(), file).stream())
                .findFirst()
                .orElse(file.asPath()));
  }

  private static List<ClientInfo> describeClients(BrickContext brick) {
    return brick
        .clients()
        .users()
        .map(
            client ->
                new ClientInfo(
                    brick.name(),
                    client.holder(),
                    client.sessions().stream().map(Session::describe).toList(),
                    brick.descriptors().of(client).size(),
                    client.count(Client.Counter.LOCKS),
                    client.count(Client.Counter.LEASES),
                    client.count(Client.Counter.BLOCKED_FOPS),
                    client.count(Client.Counter.UPCALLS_SENT),
                    client.count(Client.Counter.UPCALLS_DROPPED),
                    brick.nowMillis() - client.sinceMillis()))
        .toList();
  }
}
