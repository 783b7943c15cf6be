package io.mortar.glusterd.rebalance;

import static java.util.Objects.requireNonNull;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.Task;
import io.mortar.glusterd.namespace.Bricks;
import io.mortar.glusterd.namespace.Directories;
import io.mortar.glusterd.namespace.Entry;
import io.mortar.glusterd.namespace.Space;
import io.mortar.glusterd.namespace.Walk;
import io.mortar.glusterd.option.RebalanceOptions;
import io.mortar.protocol.api.TaskStatus;
import io.mortar.protocol.api.Tasks;
import io.mortar.protocol.dht.Layout;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** What a task would move, by the same walk and rules, without writing anything. */
final class DryRun implements Walk.Visitor<Layout> {
  /** Each name of a file counts for its part, so that hard links need no memory. */
  private static final class Flow {
    double files;
    double bytes;

    void add(Entry file, int names) {
      files += 1.0 / names;
      bytes += (double) file.bytes() / names;
    }
  }

  private final Task task;
  private final Placement placement;
  private final Directories directories;
  private final Map<Brick, Flow> outflows = new HashMap<>();
  private final Map<Brick, Flow> inflows = new HashMap<>();
  private long directoriesSeen;
  private long scanned;

  private DryRun(Task task, Placement placement) {
    this.task = task;
    this.placement = placement;
    directories = placement.directories();
  }

  static Tasks.Plan of(Bricks bricks, Task task) {
    var run = new DryRun(task, Placement.of(bricks, task));
    new Walk<>(
            bricks,
            run.placement.listed(),
            Walk.Position.before(List.of(Placement.subtree(bricks, task.path()).entry())),
            run)
        .finish();
    Map<Brick, Space> spaces = Space.of(bricks, bricks.all());
    List<Tasks.BrickPlan> plans =
        bricks.all().stream().map(brick -> run.planOf(brick, spaces)).toList();
    return new Tasks.Plan(
        run.directoriesSeen,
        run.scanned,
        plans.stream().mapToLong(Tasks.BrickPlan::filesOut).sum(),
        plans.stream().mapToLong(Tasks.BrickPlan::bytesOut).sum(),
        plans.stream().allMatch(Tasks.BrickPlan::fits),
        plans);
  }

  private Tasks.BrickPlan planOf(Brick brick, Map<Brick, Space> spaces) {
    Space space = requireNonNull(spaces.get(brick));
    long growth =
        Math.round(
            spaces.entrySet().stream()
                .filter(other -> other.getValue().fileSystem().equals(space.fileSystem()))
                .mapToDouble(
                    other ->
                        flow(inflows, other.getKey()).bytes - flow(outflows, other.getKey()).bytes)
                .sum());
    long keptFree =
        task.force() || task.isDrain()
            ? 0
            : RebalanceOptions.bytesKeptFree(placement.bricks().volume().options(), space.bytes());
    Flow out = flow(outflows, brick);
    Flow in = flow(inflows, brick);
    return new Tasks.BrickPlan(
        brick.name(),
        Math.round(out.files),
        Math.round(out.bytes),
        Math.round(in.files),
        Math.round(in.bytes),
        space.bytesFree(),
        growth <= 0 || growth <= space.bytesFree() - keptFree);
  }

  private static Flow flow(Map<Brick, Flow> flows, Brick brick) {
    return flows.computeIfAbsent(brick, _ -> new Flow());
  }

  @Override
  public Optional<Layout> enter(Entry directory) {
    directoriesSeen++;
    return directories.plan(directory);
  }

  @Override
  public void file(Layout layout, Brick brick, Entry file, Iatt attributes) {
    scanned++;
    Brick home = placement.homeOf(layout, file, attributes);
    if (!home.equals(brick) && task.kind() != TaskStatus.Kind.FIX_LAYOUT) {
      int names = Math.max(1, attributes.nlink());
      flow(outflows, brick).add(file, names);
      flow(inflows, home).add(file, names);
    }
  }

  @Override
  public void failed(Entry directory, FopException failure) {
    throw Survey.unreadable(directory, failure);
  }
}
