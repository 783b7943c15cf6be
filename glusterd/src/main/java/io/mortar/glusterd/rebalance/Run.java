package io.mortar.glusterd.rebalance;

import static java.util.Objects.requireNonNull;

import io.mortar.glusterd.checkpoint.Checkpoint;
import io.mortar.glusterd.checkpoint.Failure;
import io.mortar.glusterd.checkpoint.Progress;
import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.Change;
import io.mortar.glusterd.cluster.ClusterLog;
import io.mortar.glusterd.cluster.Task;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.namespace.Bricks;
import io.mortar.glusterd.namespace.Entry;
import io.mortar.glusterd.namespace.Located;
import io.mortar.glusterd.namespace.Space;
import io.mortar.glusterd.node.Agents;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.agent.ControlWire;
import io.mortar.protocol.api.TaskStatus;
import io.mortar.protocol.api.TaskStatus.State;
import io.mortar.protocol.fop.FopException;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.UUID;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One task at work. It has a thread while the log says that the task is running, and starts from
 * the checkpoint each time: after a pause, a brick's absence and a change of daemon alike.
 */
final class Run {
  private static final Logger LOG = LoggerFactory.getLogger(Run.class);
  private static final Duration RECONNECT_INTERVAL = Duration.ofMillis(500);
  private static final Duration RETRY_DELAY = Duration.ofSeconds(2);
  private static final int ROOM_LOOKS_MAX = 150;

  /** Clients need a moment to fetch the volfile that stops them trusting their layouts. */
  private static final Duration VOLFILE_DELAY = Duration.ofMillis(200);

  private final String volumeName;
  private final UUID taskId;
  private final ClusterLog log;
  private final Agents agents;
  private final Bricks.Dialler dialler;
  private final Runnable onRest;
  private final Meter meter = new Meter();
  private final Checkpoint checkpoint;

  private @Nullable Thread thread;
  private volatile boolean closed;

  /** The term in which its thread started. What the thread has learnt is worthless in another. */
  private volatile long term = ControlWire.NO_TERM;

  private volatile @Nullable String obstacle;

  /** {@code onRest} runs each time that its thread ends. */
  Run(String volumeName, UUID taskId, Agents agents, Bricks.Dialler dialler, Runnable onRest) {
    this.volumeName = volumeName;
    this.taskId = taskId;
    this.agents = agents;
    this.dialler = dialler;
    this.onRest = onRest;
    log = dialler.log();
    checkpoint =
        new Checkpoint(log, taskId, () -> meter().runtimeMillis(System.nanoTime()), this::term);
  }

  Checkpoint checkpoint() {
    return checkpoint;
  }

  Meter meter() {
    meter.catchUp(checkpoint.progress());
    return meter;
  }

  /** What it is waiting for. */
  @Nullable String obstacle() {
    return obstacle;
  }

  synchronized void startIfWanted() {
    if (thread == null && wantedOn() != null) {
      term = log.term();
      thread = Thread.ofVirtual().name("task").start(this::work);
    }
  }

  synchronized boolean isAtRest() {
    return thread == null;
  }

  /** Waits, for at most that long, for the orders in flight of a task that is no longer wanted. */
  void awaitRest(Duration patience) {
    Thread working;
    synchronized (this) {
      working = thread;
    }
    try {
      if (working != null) {
        LockSupport.unpark(working);
        working.join(patience);
      }
    } catch (InterruptedException _) {
      Thread.currentThread().interrupt();
    }
  }

  void close() {
    closed = true;
  }

  private long term() {
    long started = term;
    return started == ControlWire.NO_TERM ? log.term() : started;
  }

  private @Nullable Volume wantedOn() {
    Volume volume = log.current().volumes().get(volumeName);
    Task task = volume == null ? null : volume.task();
    return !closed
            && log.leads()
            && term() == log.term()
            && task != null
            && task.id().equals(taskId)
            && task.state() == State.RUNNING
        ? volume
        : null;
  }

  private void work() {
    try {
      meter().start(System.nanoTime());
      for (Volume volume = wantedOn(); volume != null; volume = wantedOn()) {
        try {
          attempt(volume, requireNonNull(volume.task()));
        } catch (Refusal refusal) {
          if (!closed && !refusal.getMessage().equals(obstacle)) {
            LOG.warn("The task on volume {} waits: {}", volumeName, refusal.getMessage());
          }
          obstacle = refusal.getMessage();
          rest(RECONNECT_INTERVAL);
        }
      }
      checkpoint.saveRuntime();
    } catch (Refusal refusal) {
      LOG.debug("The run time was not saved: {}", refusal.getMessage());
    } finally {
      meter.stop(System.nanoTime());
      obstacle = null;
      synchronized (this) {
        thread = null;
        term = ControlWire.NO_TERM;
      }
      onRest.run();
    }
  }

  /** Throws only what is worth waiting for. */
  private void attempt(Volume volume, Task task) {
    agents.convergeAll();
    try (Bricks bricks = dialler.connect(volume)) {
      Placement placement = Placement.of(bricks, task);
      Stragglers.await(
          agents,
          volume,
          problem -> {
            obstacle = problem;
            return wantedOn() != null;
          });
      obstacle = null;
      if (checkpoint.progress().round().passes() == 0) {
        rest(VOLFILE_DELAY);
      }
      runRounds(task, placement);
    } catch (Refusal refusal) {
      if (refusal.isTemporary()) {
        throw refusal;
      }
      end(task.failed(refusal.getMessage()));
    } catch (FopException e) {
      end(task.failed(e.getMessage() + " Repair that, and resume the task."));
    } catch (RuntimeException e) {
      LOG.error("The task on volume {} met an internal error", volumeName, e);
      end(task.failed("The daemon met an internal error. Its log has the details."));
    }
  }

  private void runRounds(Task task, Placement placement) {
    List<Brick> connected = placement.bricks().volume().bricks();
    BooleanSupplier wanted =
        () -> {
          Volume now = wantedOn();
          return now != null && now.bricks().equals(connected);
        };
    while (wanted.getAsBoolean()) {
      if (checkpoint.progress().round().stage() == Progress.Stage.REQUEUEING) {
        checkpoint.requeueFailures();
      }
      if (!new Round(
              task,
              checkpoint,
              placement,
              agents,
              () -> log.current().volume(volumeName).options(),
              wanted)
          .run()) {
        return;
      }
      switch (NextStep.after(checkpoint.progress(), task.isDrain())) {
        case PASS -> beginPass(task, placement);
        case RETRY -> {
          rest(RETRY_DELAY);
          checkpoint.beginRetry(false);
        }
        case COMPLETE -> {
          if (!task.isDrain() || !awaitRoom(placement, wanted)) {
            end(task.in(State.COMPLETED));
          }
        }
        case GIVE_UP ->
            end(
                task.failed(
                    "Files still arrive on the leaving bricks after "
                        + NextStep.DRAIN_PASSES_MAX
                        + " passes. Remount the clients that write there, and resume the"
                        + " remove-brick."));
      }
    }
  }

  /** False if no file is left for lack of room, or none that an empty brick could take. */
  private boolean awaitRoom(Placement placement, BooleanSupplier wanted) {
    Entry smallest =
        checkpoint.failuresAfter(0, Checkpoint.FAILURE_ROWS_MAX).stream()
            .map(Checkpoint.Numbered::value)
            .filter(failure -> failure.kind() == Failure.Kind.UNFITTING_FILE)
            .map(failure -> failure.move().file())
            .min(Comparator.comparingLong(Entry::bytes))
            .orElse(null);
    if (smallest == null || Room.neededBy(smallest) > placement.most(Space::bytes)) {
      return false;
    }
    obstacle =
        "No brick that stays has room for "
            + smallest.printablePath()
            + ". Free some, or stop, add a brick and resume.";
    LOG.warn("The task on volume {} waits: {}", volumeName, obstacle);
    // A pass now and then also notices that the file has been deleted.
    int looks = 0;
    do {
      rest(RETRY_DELAY);
    } while (wanted.getAsBoolean()
        && ++looks < ROOM_LOOKS_MAX
        && placement.most(Space::bytesFree) < Room.neededBy(smallest));
    obstacle = null;
    checkpoint.reopen();
    return true;
  }

  /** Only the first pass goes by the path, which a rename may take away. */
  private void beginPass(Task task, Placement placement) {
    Progress.Round last = checkpoint.progress().round();
    Entry top = last.top();
    if (last.passes() == 0) {
      Located found = Placement.subtree(placement.bricks(), task.path());
      found.ancestors().forEach(placement.ancestors()::prepare);
      top = found.entry();
    }
    checkpoint.beginPass(top);
  }

  /** A pause or a stop that came first stands. */
  private void end(Task ended) {
    checkpoint.saveRuntime();
    log.commit(
        _ -> {
          Volume volume = wantedOn();
          return volume == null ? List.of() : List.of(new Change.PutVolume(volume.withTask(ended)));
        });
    TaskStatus.Counts total = checkpoint.progress().total();
    LOG.info(
        "The {} of volume {} ended: {} files moved, {} failed, {} skipped. {}",
        ended.command(),
        volumeName,
        total.files(),
        total.failures(),
        total.skipped(),
        Objects.toString(ended.problem(), ""));
  }

  private void rest(Duration time) {
    long until = System.nanoTime() + time.toNanos();
    while (wantedOn() != null && until - System.nanoTime() > 0) {
      LockSupport.parkNanos(until - System.nanoTime());
    }
  }
}
