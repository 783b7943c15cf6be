package io.mortar.glusterd.rebalance;

import io.mortar.glusterd.checkpoint.Checkpoint;
import io.mortar.glusterd.checkpoint.Failure;
import io.mortar.glusterd.checkpoint.Move;
import io.mortar.glusterd.checkpoint.Tally;
import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.Task;
import io.mortar.glusterd.namespace.Directories;
import io.mortar.glusterd.namespace.Entry;
import io.mortar.glusterd.namespace.Walk;
import io.mortar.glusterd.node.Agents;
import io.mortar.protocol.api.TaskStatus;
import io.mortar.protocol.dht.Layout;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import java.time.Duration;
import java.util.Optional;
import java.util.function.BooleanSupplier;

/**
 * Walks for a task: it prepares each directory, and adds the files that are out of place to the
 * backlog.
 */
final class Scout implements Walk.Visitor<Layout> {
  private static final int ROWS_PER_CHECKPOINT = 2048;
  private static final Duration CHECKPOINT_INTERVAL = Duration.ofMillis(500);

  private final Task task;
  private final Placement placement;
  private final Directories directories;
  private final Checkpoint checkpoint;
  private final Agents agents;
  private final boolean firstLook;
  private Tally tally = new Tally();

  Scout(Task task, Placement placement, Checkpoint checkpoint, Agents agents) {
    this.task = task;
    this.placement = placement;
    this.checkpoint = checkpoint;
    this.agents = agents;
    directories = placement.directories();
    firstLook =
        checkpoint.progress().round().passes() == 1 && checkpoint.progress().round().retries() == 0;
  }

  /** Goes on from the checkpoint, to the end or until it is no longer wanted. */
  void walk(BooleanSupplier wanted, Runnable onOrders) {
    var walk = new Walk<>(placement.bricks(), placement.listed(), checkpoint.position(), this);
    long savedAt = System.nanoTime();
    while (!walk.isDone() && wanted.getAsBoolean()) {
      walk.step();
      if (tally.size() >= ROWS_PER_CHECKPOINT
          || System.nanoTime() - savedAt > CHECKPOINT_INTERVAL.toNanos()) {
        save(walk);
        onOrders.run();
        savedAt = System.nanoTime();
      }
    }
    if (walk.isDone() && !checkpoint.progress().round().last()) {
      placement.leaving().forEach(this::addUnlinked);
    }
    save(walk);
    if (walk.isDone()) {
      checkpoint.endWalk();
    }
  }

  private void save(Walk<Layout> walk) {
    checkpoint.walked(tally, walk.position());
    tally = new Tally();
  }

  private void addUnlinked(Brick brick) {
    for (Entry file : Survey.unlinked(agents, placement.bricks().volume(), brick)) {
      tally.toMoveOnce(new Move(file, brick.number(), placement.homeOf(file.file()).number()));
    }
  }

  @Override
  public Optional<Layout> enter(Entry directory) {
    Directories.Prepared prepared = directories.prepare(directory);
    if (prepared.changed()) {
      tally.changedLayout();
    }
    if (prepared.problem() != null) {
      fail(directory, prepared.problem());
    }
    return Optional.ofNullable(prepared.layout());
  }

  @Override
  public void file(Layout layout, Brick brick, Entry file, Iatt attributes) {
    if (task.kind() == TaskStatus.Kind.FIX_LAYOUT) {
      return;
    }
    if (firstLook) {
      tally.scanned(brick.number());
    }
    var move = new Move(file, brick.number(), placement.homeOf(layout, file, attributes).number());
    // A directory that had to keep its layout may still point at a leaving brick.
    if (move.source() == move.target() || task.leaving().contains(move.target())) {
      return;
    }
    if (file.file().isNone()) {
      tally.failed(
          new Failure(
              move,
              Failure.Kind.FAILED_FILE,
              "It has no gfid, or the brick cannot read it; stat it through a mount."));
    } else if (attributes.nlink() > 1) {
      tally.toMoveOnce(move);
    } else {
      tally.toMove(move);
    }
  }

  @Override
  public void failed(Entry directory, FopException failure) {
    fail(directory, String.valueOf(failure.getMessage()));
  }

  private void fail(Entry directory, String reason) {
    int brick = placement.listed().getFirst().number();
    tally.failed(
        new Failure(new Move(directory, brick, brick), Failure.Kind.FAILED_DIRECTORY, reason));
  }
}
