package io.mortar.glusterd.rebalance;

import static java.util.Objects.requireNonNull;

import io.mortar.glusterd.checkpoint.Checkpoint;
import io.mortar.glusterd.checkpoint.Failure;
import io.mortar.glusterd.cluster.ClusterLog;
import io.mortar.glusterd.cluster.Task;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.namespace.Bricks;
import io.mortar.glusterd.node.Agents;
import io.mortar.glusterd.refusal.Pages;
import io.mortar.protocol.api.TaskStatus;
import io.mortar.protocol.api.TaskStatus.State;
import io.mortar.protocol.api.Tasks;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import java.util.function.UnaryOperator;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The commands that rebalance and remove-brick share; {@code drain} says which is meant. */
public final class TaskService {
  private static final Logger LOG = LoggerFactory.getLogger(TaskService.class);
  private static final Duration SETTLE_PATIENCE = Duration.ofSeconds(10);
  private static final int FAILURES_DEFAULT = 1000;
  private static final int FAILURES_MAX = 10_000;

  private final ClusterLog log;
  private final Agents agents;
  private final Bricks.Dialler dialler;
  private final Runs runs;

  public TaskService(Agents agents, Bricks.Dialler dialler, Runs runs) {
    this.agents = agents;
    this.dialler = dialler;
    this.runs = runs;
    log = dialler.log();
  }

  public TaskStatus start(String name, boolean drain, Tasks.Start request) {
    UUID id = UUID.randomUUID();
    UnaryOperator<Volume> decide =
        volume -> TaskRules.start(volume, TaskRules.describe(volume, drain, request, id));
    Volume trial = decide.apply(log.current().volume(name));
    try (Bricks bricks = dialler.connect(trial)) {
      Placement.subtree(bricks, requireNonNull(trial.task()).path());
    }
    return announce(log.update(name, decide));
  }

  public Tasks.Plan plan(String name, boolean drain, Tasks.Start request) {
    Volume volume = log.current().volume(name).started();
    Task task = TaskRules.describe(volume, drain, request, UUID.randomUUID());
    try (Bricks bricks = dialler.connect(volume)) {
      return DryRun.of(bricks, task);
    }
  }

  public TaskStatus status(String name, boolean drain, Tasks.Target target) {
    Volume volume = log.current().volume(name);
    return status(volume, TaskRules.find(volume, drain, target.bricks()));
  }

  /** The volume's latest task, if it has one. */
  public List<TaskStatus> statuses(String name) {
    Volume volume = log.current().volume(name);
    Task task = volume.task();
    return task == null ? List.of() : List.of(status(volume, task));
  }

  public TaskStatus pause(String name, boolean drain, Tasks.Target target) {
    return announce(log.update(name, volume -> steered(volume, drain, target, TaskRules::pause)));
  }

  public synchronized TaskStatus resume(String name, boolean drain, Tasks.Target target) {
    UnaryOperator<Volume> decide =
        volume -> steered(volume.started(), drain, target, TaskRules::resume);
    Volume before = log.current().volume(name);
    Task task = requireNonNull(decide.apply(before).task());
    if (!requireNonNull(before.task()).isUnderWay()) {
      runs.of(name, task.id()).checkpoint().reopen();
    }
    return announce(log.update(name, decide));
  }

  public TaskStatus stop(String name, boolean drain, Tasks.Target target) {
    return announce(log.update(name, volume -> steered(volume, drain, target, TaskRules::stop)));
  }

  public synchronized TaskStatus retry(String name, boolean drain, Tasks.Target target) {
    UnaryOperator<Volume> decide =
        volume -> steered(volume.started(), drain, target, TaskRules::retry);
    Task task = requireNonNull(decide.apply(log.current().volume(name)).task());
    Checkpoint checkpoint = runs.of(name, task.id()).checkpoint();
    TaskStatus.Counts total = checkpoint.progress().total();
    if (total.failures() + total.skipped() == 0) {
      return status(name, drain, target);
    }
    checkpoint.beginRetry(true);
    return announce(log.update(name, decide));
  }

  public Tasks.Failures failures(String name, boolean drain, Tasks.FailureQuery query) {
    int limit = Pages.limit(query.limit(), FAILURES_DEFAULT, FAILURES_MAX);
    Volume volume = log.current().volume(name);
    Checkpoint checkpoint =
        runs.of(name, TaskRules.find(volume, drain, query.bricks()).id()).checkpoint();
    List<Checkpoint.Numbered<Failure>> rows = checkpoint.failuresAfter(query.after(), limit + 1);
    TaskStatus.Counts total = checkpoint.progress().total();
    return new Tasks.Failures(
        rows.stream().limit(limit).map(row -> TaskReports.failure(volume, row.value())).toList(),
        total.failures() + total.skipped(),
        rows.size() > limit ? Long.valueOf(rows.get(limit - 1).id()) : null);
  }

  /**
   * After a pause or a stop, it waits a while for the orders in flight, so that the counts are
   * final.
   */
  private TaskStatus announce(Volume volume) {
    Task task = requireNonNull(volume.task());
    agents.converge();
    if (task.state() != State.RUNNING) {
      runs.of(volume.name(), task.id()).awaitRest(SETTLE_PATIENCE);
    }
    TaskStatus status = status(volume, task);
    LOG.info("The {} of volume {} is {}", task.command(), volume.name(), status.statusText());
    return status;
  }

  private TaskStatus status(Volume volume, Task task) {
    return TaskReports.status(log.current(), volume, task, runs.of(volume.name(), task.id()));
  }

  /** Applies a rule to the task that the command names. */
  private static Volume steered(
      Volume volume, boolean drain, Tasks.Target target, UnaryOperator<Task> rule) {
    return volume.withTask(rule.apply(TaskRules.find(volume, drain, target.bricks())));
  }
}
