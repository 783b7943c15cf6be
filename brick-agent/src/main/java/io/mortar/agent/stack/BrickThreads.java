package io.mortar.agent.stack;

import io.mortar.agent.sys.NoWait;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import io.netty.channel.EventLoop;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A brick's one thread for state, and its pool for disk calls. */
public final class BrickThreads {
  private static final int DISK_THREADS = 16;
  private static final Duration IDLE_MAX = Duration.ofSeconds(30);
  private static final int STOP_SECONDS = 10;

  private final EventLoop loop;
  private final ExecutorService disk;
  private final boolean triesMemory;

  /** Each brick has a pool of its own, so that a failing disk holds up no other. */
  public BrickThreads(String name, EventLoop loop) {
    this(
        loop,
        new DiskPool(new DefaultThreadFactory(name + "-disk", true), DISK_THREADS, IDLE_MAX),
        true);
  }

  /**
   * All disk work goes to {@code disk}, so that its order does not depend on the kernel's caches.
   */
  public BrickThreads(EventLoop loop, ExecutorService disk) {
    this(loop, disk, false);
  }

  private BrickThreads(EventLoop loop, ExecutorService disk, boolean triesMemory) {
    this.loop = loop;
    this.disk = disk;
    this.triesMemory = triesMemory;
  }

  public EventLoop loop() {
    return loop;
  }

  public Executor disk() {
    return disk;
  }

  /** On the brick's thread: the result of disk work if memory has all that it needs, or null. */
  public <T> @Nullable T fromMemory(Supplier<T> work) {
    return triesMemory && !disk.isShutdown() ? NoWait.attempt(disk, work) : null;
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
            } catch (RuntimeException | OutOfMemoryError e) {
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
