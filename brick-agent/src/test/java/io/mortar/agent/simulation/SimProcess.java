package io.mortar.agent.simulation;

import java.util.concurrent.CompletableFuture;

/** A brick's agent or a client, from its start to its death, when all its tasks and fibers stop. */
final class SimProcess {
  /** Also its host's, so a brick has the same after a restart. */
  final String name;

  final SimLoop loop;

  private final Scheduler scheduler;
  private final Thread.Builder fibers;
  private boolean alive = true;
  private long pausedUntil;

  SimProcess(Scheduler scheduler, String name) {
    this.scheduler = scheduler;
    this.name = name;
    loop = new SimLoop(scheduler, this);
    fibers =
        Fibers.on(task -> after(0, task))
            .uncaughtExceptionHandler((_, failure) -> scheduler.thrown(failure));
  }

  Scheduler.Event after(long delay, Runnable task) {
    return scheduler.add(this, delay, task);
  }

  /** Runs code that blocks. The result completes unless the process dies first. */
  CompletableFuture<Void> start(Runnable blocking) {
    var done = new CompletableFuture<Void>();
    fibers.start(
        () -> {
          blocking.run();
          done.complete(null);
        });
    return done;
  }

  boolean isAlive() {
    return alive;
  }

  void kill() {
    alive = false;
  }

  long pausedUntil() {
    return pausedUntil;
  }

  void pause(long time) {
    pausedUntil = Math.max(pausedUntil, scheduler.now() + time);
  }

  @Override
  public String toString() {
    return name;
  }
}
