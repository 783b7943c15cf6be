package io.mortar.agent.stack;

import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import io.netty.channel.EventLoop;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;

/** A brick's one thread for state, and its pool for disk calls. */
public final class BrickThreads {
  private static final int DISK_THREADS = 16;
  private static final int IDLE_SECONDS = 30;
  private static final int STOP_SECONDS = 10;

  private final EventLoop loop;
  private final ExecutorService disk;

  /** Each brick has a pool of its own, so that a failing disk holds up no other. */
  public BrickThreads(String name, EventLoop loop) {
    this(loop, diskPool(name));
  }

  public BrickThreads(EventLoop loop, ExecutorService disk) {
    this.loop = loop;
    this.disk = disk;
  }

  private static ExecutorService diskPool(String name) {
    var pool =
        new java.util.concurrent.ThreadPoolExecutor(
            DISK_THREADS,
            DISK_THREADS,
            IDLE_SECONDS,
            TimeUnit.SECONDS,
            new LinkedBlockingQueue<>(),
            new DefaultThreadFactory(name + "-disk", true));
    pool.allowCoreThreadTimeOut(true);
    return pool;
  }

  public EventLoop loop() {
    return loop;
  }

  public Executor disk() {
    return disk;
  }

  /** Runs blocking work on the pool; the result arrives on the brick's thread. */
  public <T> CompletableFuture<T> onDisk(Supplier<T> work) {
    var result = new CompletableFuture<T>();
    try {
      disk.execute(
          () -> {
            try {
              T value = work.get();
              loop.execute(() -> result.complete(value));
            } catch (RuntimeException e) {
              loop.execute(() -> result.completeExceptionally(e));
            }
          });
    } catch (RejectedExecutionException _) {
      result.completeExceptionally(new FopException(Errno.ENOTCONN));
    }
    return result;
  }

  public <T> CompletableFuture<T> onLoop(Supplier<T> work) {
    return CompletableFuture.supplyAsync(work, loop);
  }

  /** For other threads: runs work on the brick's thread and waits for it. */
  public <T> T call(Supplier<T> work) {
    return onLoop(work).join();
  }

  public void run(Runnable work) {
    CompletableFuture.runAsync(work, loop).join();
  }

  /** For other threads: starts work on the brick's thread and waits for what it started. */
  public <T> T await(Supplier<CompletableFuture<T>> work) {
    return call(work).join();
  }

  public void refuseDiskWork() {
    disk.shutdown();
  }

  /** After {@link #refuseDiskWork}, waits for the running calls. False if one hangs. */
  public boolean awaitDisk() {
    try {
      return disk.awaitTermination(STOP_SECONDS, TimeUnit.SECONDS);
    } catch (InterruptedException _) {
      Thread.currentThread().interrupt();
      return false;
    }
  }
}
