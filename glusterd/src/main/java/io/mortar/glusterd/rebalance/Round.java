package io.mortar.glusterd.rebalance;

import io.mortar.glusterd.checkpoint.Checkpoint;
import io.mortar.glusterd.checkpoint.Checkpoint.Numbered;
import io.mortar.glusterd.checkpoint.Order;
import io.mortar.glusterd.checkpoint.Progress;
import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.Task;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.namespace.Entry;
import io.mortar.glusterd.node.Agents;
import io.mortar.glusterd.option.RebalanceOptions;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Works off a task's present round: one thread walks ahead, and others carry out the orders behind
 * it.
 */
final class Round {
  private static final Duration LOOK_INTERVAL = Duration.ofMillis(100);
  private static final Duration PACE_INTERVAL = Duration.ofMillis(20);

  private final Task task;
  private final Checkpoint checkpoint;
  private final Placement placement;
  private final Agents agents;
  private final Supplier<Map<String, String>> options;
  private final BooleanSupplier wanted;
  private final Mover mover;
  private final Pacer pacer = new Pacer();
  private final AtomicInteger ordersInFlight = new AtomicInteger();
  private final AtomicReference<@Nullable RuntimeException> failure = new AtomicReference<>();
  private final Thread dispatcher = Thread.currentThread();

  Round(
      Task task,
      Checkpoint checkpoint,
      Placement placement,
      Agents agents,
      Supplier<Map<String, String>> options,
      BooleanSupplier wanted) {
    this.task = task;
    this.checkpoint = checkpoint;
    this.placement = placement;
    this.agents = agents;
    this.options = options;
    this.wanted = wanted;
    mover = new Mover(placement, agents, /* ofTask= */ true);
  }

  /**
   * True if the round is over, and false if it was no longer wanted. Nothing is in flight
   * afterwards.
   */
  boolean run() {
    boolean over;
    try (ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor()) {
      if (isWalking()) {
        threads.execute(
            () ->
                guarded(
                    () ->
                        new Scout(task, placement, checkpoint, agents)
                            .walk(this::goesOn, this::wake)));
      }
      guarded(() -> dispatch(threads));
      over = !isWalking() && checkpoint.progress().pendingFiles() == 0;
    }
    RuntimeException first = failure.get();
    if (first != null) {
      throw first;
    }
    return over;
  }

  private void dispatch(ExecutorService threads) {
    long last = 0;
    while (goesOn()) {
      boolean quiet = !isWalking() && ordersInFlight.get() == 0;
      boolean hasRoom = ordersInFlight.get() < RebalanceOptions.ordersAtOnce(options.get());
      Numbered<Order> next = hasRoom ? checkpoint.orderAfter(last).orElse(null) : null;
      if (next != null) {
        last = next.id();
        ordersInFlight.incrementAndGet();
        threads.execute(
            () -> {
              guarded(() -> carryOut(next));
              ordersInFlight.decrementAndGet();
              wake();
            });
      } else if (quiet) {
        return;
      } else {
        LockSupport.parkNanos(LOOK_INTERVAL.toNanos());
      }
    }
  }

  private void carryOut(Numbered<Order> whole) {
    Volume volume = placement.bricks().volume();
    Brick source = volume.brick(whole.value().source());
    Brick target = volume.brick(whole.value().target());
    Numbered<Order> rest = whole;
    while (!rest.value().files().isEmpty() && goesOn()) {
      Map<String, String> now = options.get();
      List<Entry> files = rest.value().files();
      int count =
          pacer.admit(
              files,
              new Pacer.Limits(
                  RebalanceOptions.FILES_PER_SECOND.number(now),
                  RebalanceOptions.BYTES_PER_SECOND.number(now)),
              System.nanoTime());
      if (count == 0) {
        LockSupport.parkNanos(PACE_INTERVAL.toNanos());
      } else {
        rest =
            checkpoint.settle(
                rest,
                count,
                mover.move(
                    files.subList(0, count),
                    source,
                    target,
                    now,
                    task.force() || task.isDrain(),
                    task.isDrain()));
      }
    }
  }

  private boolean isWalking() {
    return checkpoint.progress().round().stage() == Progress.Stage.WALKING;
  }

  private boolean goesOn() {
    return failure.get() == null && wanted.getAsBoolean();
  }

  private void guarded(Runnable work) {
    try {
      work.run();
    } catch (RuntimeException e) {
      failure.compareAndSet(null, e);
    }
    wake();
  }

  private void wake() {
    LockSupport.unpark(dispatcher);
  }
}
