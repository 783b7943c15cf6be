package io.mortar.glusterd.rebalance;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.ReplicaSet;
import io.mortar.glusterd.cluster.Task;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.glusterd.volume.BrickAddress;
import io.mortar.protocol.api.TaskStatus.Kind;
import io.mortar.protocol.api.TaskStatus.State;
import io.mortar.protocol.api.Tasks;
import java.util.List;
import java.util.Objects;
import java.util.UUID;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Which command a volume's task allows, and what it then becomes. */
final class TaskRules {
  private TaskRules() {}

  /** The task that a request asks for, whatever else the volume is doing. */
  static Task describe(Volume volume, boolean drain, Tasks.Start request, UUID id) {

    String path = Objects.requireNonNullElse(request.path(), "/");
    if (drain) {
      if (!path.equals("/") || request.fixLayout()) {
        throw Refusal.invalid(
            "INVALID_REQUEST",
            "A remove-brick covers the whole brick, and moves its files.",
            "Leave out the path and fix-layout.");
      }
      return new Task(
          id,
          Kind.REMOVE_BRICK,
          leaving(volume, request.bricks()),
          path,
          false,
          State.RUNNING,
          null,
          false);
    }
    return new Task(
        id,
        request.fixLayout() ? Kind.FIX_LAYOUT : Kind.REBALANCE,
        List.of(),
        path,
        request.force(),
        State.RUNNING,
        null,
        false);
  }

  /** A drain that has ended can start again on the same bricks. */
  static Volume start(Volume volume, Task task) {
    checkNoOtherDrain(volume.started().idle(), old -> old.leaving().equals(task.leaving()));
    return volume.withTask(task);
  }

  /** The volume's task, if it is of that sort and covers the named bricks. */
  static Task find(Volume volume, boolean drain, @Nullable List<String> bricks) {
    Task task = volume.task();
    List<Brick> named =
        drain && bricks != null && !bricks.isEmpty()
            ? BrickAddress.findAll(volume, bricks)
            : List.of();
    if (task == null || task.isDrain() != drain) {
      throw Refusal.notFound(
          "NO_TASK",
          (drain ? "remove-brick" : "Rebalance") + " not started for volume " + volume.name() + ".",
          "Start it first.");
    }
    for (Brick brick : named) {
      if (!task.leaving().contains(brick.number())) {
        throw Refusal.notFound(
            "NO_TASK",
            "Brick " + brick.name() + " is not being removed.",
            "Name " + names(volume, task) + ".");
      }
    }
    return task;
  }

  static Task pause(Task task) {
    if (!task.isUnderWay()) {
      throw Refusal.conflict(
          "TASK_ENDED",
          "The " + task.command() + " is not in progress.",
          "There is nothing to pause.");
    }
    return task.in(State.PAUSED);
  }

  /** Also after a stop or a failure: the checkpoint stays until another task starts. */
  static Task resume(Task task) {
    if (task.state() == State.COMPLETED) {
      throw Refusal.conflict(
          "TASK_ENDED",
          "The " + task.command() + " has completed.",
          "Start it again, or retry its failures.");
    }
    return task.in(State.RUNNING);
  }

  /** Stopping a drain, even a completed one, gives its bricks back to the volume. */
  static Task stop(Task task) {
    return task.isUnderWay() || task.isDrain() ? task.in(State.STOPPED) : task;
  }

  static Task retry(Task task) {
    if (task.state() != State.COMPLETED) {
      throw Refusal.conflict(
          "TASK_NOT_COMPLETED",
          "The " + task.command() + " has not completed.",
          "Resume it or wait for it; it tries its failures again by itself.");
    }
    return task.in(State.RUNNING);
  }

  /** The volume without the bricks. Whether they are empty is not this rule's to see. */
  static Volume commit(Volume volume, List<String> bricks, boolean force) {
    List<Integer> leaving = leaving(volume, bricks);
    Task task = volume.task();
    if (force) {
      checkNoOtherDrain(
          task != null && task.isDrain() ? volume : volume.idle(),
          old -> leaving.containsAll(old.leaving()));
    } else if (task == null || !task.holdsBricks()) {
      throw Refusal.conflict(
          "NOT_DRAINED",
          "Brick " + volume.brick(leaving.getFirst()).name() + " is not decommissioned.",
          "Use start or force option: start drains it first, and force gives up its files.");
    } else {
      checkNoOtherDrain(volume.started().idle(), old -> old.leaving().equals(leaving));
    }
    return volume
        .withTask(null)
        .withBricks(
            volume.bricks().stream().filter(brick -> !leaving.contains(brick.number())).toList());
  }

  static Volume sealed(Volume volume, boolean seal) {
    Task task = volume.task();
    return task == null ? volume : volume.withTask(task.withSeal(seal));
  }

  private static void checkNoOtherDrain(Volume volume, Predicate<Task> isThisOne) {
    Task task = volume.task();
    if (task != null && task.holdsBricks() && !isThisOne.test(task)) {
      throw Refusal.conflict(
          "TASK_UNDER_WAY",
          "A remove-brick of " + names(volume, task) + " is not committed yet.",
          "Commit or stop it first, naming just that.");
    }
  }

  static List<Integer> leaving(Volume volume, @Nullable List<String> texts) {
    List<Integer> numbers =
        BrickAddress.findAll(volume, texts).stream().map(Brick::number).sorted().toList();
    if (numbers.size() == volume.bricks().size()) {
      throw Refusal.conflict(
          "LAST_BRICK",
          "Deleting all the bricks of the volume is not allowed.",
          "Add one first, or delete the volume.");
    }
    for (ReplicaSet set : volume.sets()) {
      long named = set.bricks().stream().filter(brick -> numbers.contains(brick.number())).count();
      if (named > 0 && named < set.bricks().size()) {
        throw Refusal.invalid(
            "PARTIAL_SET",
            "Bricks of a replica set leave together.",
            "Name all of "
                + BrickAddress.list(set.bricks())
                + "; or lower the replica count, with force.");
      }
    }
    return numbers;
  }

  private static String names(Volume volume, Task task) {
    return BrickAddress.list(task.leaving().stream().map(volume::brick).toList());
  }
}
