package io.mortar.glusterd.rebalance;

import io.mortar.glusterd.checkpoint.Failure;
import io.mortar.glusterd.checkpoint.Progress;
import io.mortar.glusterd.cluster.Actor;
import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.Cluster;
import io.mortar.glusterd.cluster.Node;
import io.mortar.glusterd.cluster.Task;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.namespace.Entry;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.api.TaskStatus;
import io.mortar.protocol.api.TaskStatus.State;
import io.mortar.protocol.api.Tasks;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Collectors;

/** A task as the API shows it, with gluster's numbers and words. */
final class TaskReports {
  private static final int PAUSED_STATUS = 9;

  /** What gluster adds to the number of a fix-layout's state. */
  private static final int FIX_LAYOUT_OFFSET = 4;

  private TaskReports() {}

  static TaskStatus status(Cluster cluster, Volume volume, Task task, Run run) {
    Progress progress = run.checkpoint().progress();
    long now = System.nanoTime();
    boolean layoutOnly = task.kind() == TaskStatus.Kind.FIX_LAYOUT && task.state() != State.PAUSED;
    int number =
        switch (task.state()) {
          case RUNNING -> 1;
          case STOPPED -> 2;
          case COMPLETED -> 3;
          case FAILED -> 4;
          case PAUSED -> PAUSED_STATUS;
        };
    String text =
        task.state() == State.RUNNING
            ? "in progress"
            : task.state().name().toLowerCase(Locale.ROOT);
    return new TaskStatus(
        task.id(),
        volume.name(),
        task.kind(),
        task.leaving().stream().map(brick -> volume.brick(brick).name()).toList(),
        Bytes.utf8(task.path()).toString(),
        task.state(),
        layoutOnly ? number + FIX_LAYOUT_OFFSET : number,
        layoutOnly ? "fix-layout " + text : text,
        task.state() == State.RUNNING ? run.obstacle() : task.problem(),
        run.meter().runtimeMillis(now),
        progress.total(),
        nodes(cluster, volume, task, progress),
        run.meter().estimate(progress, task.isUnderWay(), now));
  }

  static Tasks.Failure failure(Volume volume, Failure failure) {
    Entry file = failure.move().file();
    return new Tasks.Failure(
        file.printablePath(),
        file.file(),
        volume.brick(failure.move().source()).name(),
        failure.skipped(),
        Bytes.utf8(failure.reason()).toString());
  }

  private static List<TaskStatus.Node> nodes(
      Cluster cluster, Volume volume, Task task, Progress progress) {
    Map<UUID, List<Integer>> bricksByNode =
        volume.bricks().stream()
            .filter(brick -> !task.isDrain() || task.leaving().contains(brick.number()))
            .collect(
                Collectors.groupingBy(
                    Brick::nodeId,
                    LinkedHashMap::new,
                    Collectors.mapping(Brick::number, Collectors.toList())));
    return bricksByNode.entrySet().stream()
        .map(
            its -> {
              Node node = cluster.node(its.getKey());
              return new TaskStatus.Node(
                  node.id(), Actor.nameOf(node), progress.totalOf(its.getValue()));
            })
        .toList();
  }
}
