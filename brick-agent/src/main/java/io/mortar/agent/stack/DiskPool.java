package io.mortar.agent.stack;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.AbstractExecutorService;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Threads that come with the work and go when idle. The one that rested last is woken first, so
 * that a light load stays on one thread and in the processor's caches; the JDK's pools take turns
 * through all of theirs, or wake more than one.
 */
final class DiskPool extends AbstractExecutorService {
  private static final Logger LOG = LoggerFactory.getLogger(DiskPool.class);

  private final ThreadFactory factory;
  private final int threadsMax;
  private final long idleNanosMax;
  private final Deque<Runnable> waiting = new ArrayDeque<>();
  private final Deque<Worker> resting = new ArrayDeque<>();
  private final CountDownLatch ended = new CountDownLatch(1);
  private int threads;
  private volatile boolean closed;

  DiskPool(ThreadFactory factory, int threadsMax, Duration idleMax) {
    this.factory = factory;
    this.threadsMax = threadsMax;
    idleNanosMax = idleMax.toNanos();
  }

  @Override
  public void execute(Runnable task) {
    Worker worker;
    synchronized (this) {
      if (closed) {
        throw new RejectedExecutionException("the brick has stopped");
      }
      worker = resting.pollLast();
      if (worker != null) {
        worker.given = task;
      } else if (threads < threadsMax) {
        factory.newThread(() -> new Worker().work(task)).start();
        threads++;
      } else {
        waiting.add(task);
      }
    }
    if (worker != null) {
      LockSupport.unpark(worker.thread);
    }
  }

  @Override
  public boolean isShutdown() {
    return closed;
  }

  @Override
  public synchronized void shutdown() {
    closed = true;
    resting.forEach(worker -> LockSupport.unpark(worker.thread));
    reportIfEnded();
  }

  /** It interrupts nobody: a system call would not notice. */
  @Override
  public synchronized List<Runnable> shutdownNow() {
    shutdown();
    List<Runnable> dropped = List.copyOf(waiting);
    waiting.clear();
    return dropped;
  }

  @Override
  public boolean isTerminated() {
    return ended.getCount() == 0;
  }

  @Override
  public boolean awaitTermination(long timeout, TimeUnit unit) throws InterruptedException {
    return ended.await(timeout, unit);
  }

  private void reportIfEnded() {
    if (closed && threads == 0) {
      ended.countDown();
    }
  }

  private final class Worker {
    final Thread thread = Thread.currentThread();
    volatile @Nullable Runnable given;

    void work(Runnable first) {
      for (Runnable task = first; task != null; task = next()) {
        try {
          task.run();
        } catch (Throwable failure) {
          LOG.error("A task on {} failed", thread.getName(), failure);
        }
      }
    }

    /** Null if the thread is to end. */
    private @Nullable Runnable next() {
      synchronized (DiskPool.this) {
        if (!waiting.isEmpty()) {
          return waiting.remove();
        }
        given = null;
        resting.addLast(this);
      }
      long deadline = System.nanoTime() + idleNanosMax;
      for (long left = idleNanosMax;
          given == null && !closed && left > 0;
          left = deadline - System.nanoTime()) {
        Thread.interrupted(); // or it would not rest
        LockSupport.parkNanos(left);
      }
      return given != null ? given : retire();
    }

    /** A task may have come at the last moment. */
    private @Nullable Runnable retire() {
      synchronized (DiskPool.this) {
        if (given == null) {
          resting.remove(this);
          threads--;
          reportIfEnded();
        }
        return given;
      }
    }
  }
}
