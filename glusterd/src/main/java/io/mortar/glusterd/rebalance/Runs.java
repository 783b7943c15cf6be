package io.mortar.glusterd.rebalance;

import static java.util.Objects.requireNonNull;

import io.mortar.glusterd.checkpoint.Checkpoint;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.namespace.Bricks;
import io.mortar.glusterd.node.Agents;
import io.mortar.glusterd.refusal.Refusal;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps one {@link Run} for each task in the log, and drops the rows of tasks that have left it.
 */
public final class Runs implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Runs.class);

  private final Map<UUID, Run> byTask = new HashMap<>();

  private final Agents agents;
  private final Bricks.Dialler dialler;
  private boolean closed;

  public Runs(Agents agents, Bricks.Dialler dialler) {

    this.agents = agents;
    this.dialler = dialler;
  }

  /** Follows the log from now on. */
  public void start() {
    dialler.log().afterEachCommit(this::follow);
  }

  /** Takes up the tasks that the last daemon in office was running. */
  public void takeOver() {
    List<UUID> onRecord = Checkpoint.tasksOnRecord(dialler.log());
    Set<UUID> current = currentTasks().keySet();
    onRecord.stream().filter(task -> !current.contains(task)).forEach(this::forget);
    follow();
  }

  synchronized Run of(String volume, UUID task) {
    return byTask.computeIfAbsent(task, _ -> new Run(volume, task, agents, dialler, this::follow));
  }

  private synchronized void follow() {
    if (closed) {
      return;
    }
    Map<UUID, String> current = currentTasks();
    current.forEach((task, volume) -> of(volume, task).startIfWanted());
    for (UUID task : List.copyOf(byTask.keySet())) {
      if (!current.containsKey(task) && requireNonNull(byTask.get(task)).isAtRest()) {
        byTask.remove(task);
        forget(task);
      }
    }
  }

  private Map<UUID, String> currentTasks() {
    Map<UUID, String> tasks = new HashMap<>();
    for (Volume volume : dialler.log().current().volumes().values()) {
      if (volume.task() != null) {
        tasks.put(volume.task().id(), volume.name());
      }
    }
    return tasks;
  }

  private void forget(UUID task) {
    Thread.startVirtualThread(
        () -> {
          try {
            Checkpoint.forget(dialler.log(), task);
          } catch (Refusal refusal) {
            LOG.debug("The rows of an old task stay until the next term: {}", refusal.getMessage());
          }
        });
  }

  /** Tasks stay running in the log, so the next daemon goes on with them. */
  @Override
  public void close() {
    List<Run> runs;
    synchronized (this) {
      closed = true;
      runs = List.copyOf(byTask.values());
    }
    runs.forEach(Run::close);
    runs.forEach(run -> run.awaitRest(Duration.ofSeconds(2)));
  }
}
