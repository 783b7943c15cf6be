package io.mortar.glusterd.monitor;

import io.mortar.glusterd.cluster.Cluster;
import io.mortar.glusterd.cluster.ClusterLog;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.node.AgentLink;
import io.mortar.glusterd.node.Agents;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.glusterd.store.Database;
import io.mortar.protocol.StateFiles;
import io.mortar.protocol.agent.AgentStatus;
import io.mortar.protocol.api.Health;
import java.io.File;
import java.time.Duration;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.stream.Collectors;

/** Answers callers that have no token, so it names no host, path or volume, and writes nothing. */
public final class HealthCheck {
  private static final Duration STORE_PATIENCE = Duration.ofSeconds(10);
  private static final long STORE_ROOM_BYTES_MIN = 1 << 20;

  private final StateFiles files;
  private final Database database;
  private final ClusterLog log;
  private final Agents agents;
  private final BooleanSupplier hasLeader;
  private final SharedCall<Boolean> store = new SharedCall<>(this::storeWorks);
  private final SharedCall<Health> cluster = new SharedCall<>(this::askAgents);

  HealthCheck(
      StateFiles files,
      Database database,
      ClusterLog log,
      Agents agents,
      BooleanSupplier hasLeader) {
    this.hasLeader = hasLeader;
    this.files = files;
    this.database = database;
    this.log = log;
    this.agents = agents;
  }

  public Health check() {
    boolean storeWorks =
        store
            .get()
            .exceptionally(_ -> false)
            .completeOnTimeout(false, STORE_PATIENCE.toMillis(), TimeUnit.MILLISECONDS)
            .join();
    if (!storeWorks) {
      throw Refusal.unavailable(
          "STORE_FAILED",
          "The daemon's store cannot take changes.",
          "Check that it is in the state directory, and that its disk works and has room.");
    }
    return cluster.get().join();
  }

  /** H2 goes on writing to a file that was deleted, and all of that is lost at the next start. */
  private boolean storeWorks() {
    File file = files.root().resolve("mortard.mv.db").toFile();
    return file.canWrite()
        && file.getUsableSpace() >= STORE_ROOM_BYTES_MIN
        && database.read(sql -> sql.select("SELECT TRUE").mapTo(Boolean.class).one());
  }

  private Health askAgents() {
    boolean agentReady = agents.isLocalReady();
    Cluster now = log.current();
    Map<UUID, AgentStatus> statuses =
        agents.onEach(now.nodes().keySet(), AgentLink::status).byNode();
    Set<String> serving =
        statuses.values().stream()
            .flatMap(status -> status.bricks().stream())
            .filter(AgentStatus.Brick::online)
            .map(AgentStatus.Brick::subvolume)
            .collect(Collectors.toSet());
    return new Health(
        ProcessHandle.current().pid(),
        agentReady,
        !statuses.isEmpty() && statuses.size() == now.nodes().size(),
        now.volumes().values().stream()
            .filter(Volume::isStarted)
            .flatMap(volume -> volume.bricks().stream().map(volume::subvolume))
            .allMatch(serving::contains),
        hasLeader.getAsBoolean());
  }
}
