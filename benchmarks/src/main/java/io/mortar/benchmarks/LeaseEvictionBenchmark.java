package io.mortar.benchmarks;

import io.mortar.agent.stack.Client;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.AuxCounters;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/** The heap that a million leases take, and how long freeing them keeps the brick's thread. */
@State(Scope.Thread)
@BenchmarkMode(Mode.SingleShotTime)
@OutputTimeUnit(TimeUnit.MILLISECONDS)
@Fork(
    value = 1,
    jvmArgsAppend = {"-Xms1g", "-Xmx1g", "-XX:MaxTenuringThreshold=0"})
@Warmup(iterations = 0)
@Measurement(iterations = 1) // JMH adds counters up over iterations
@SuppressWarnings("NullAway.Init")
public class LeaseEvictionBenchmark {
  private LeasedBrick leased;
  private long heapBytes;

  /** Reported beside the time of the whole eviction. */
  @State(Scope.Thread)
  @AuxCounters(AuxCounters.Type.EVENTS)
  public static class Figures {
    public double heapMegabytes;
    public double longestSliceMillis;

    /** Without collections, and without the time that other processes had the core. */
    public double longestSliceCpuMillis;
  }

  @Setup(Level.Iteration)
  public void grant() {
    long before = liveHeapBytes();
    leased = new LeasedBrick();
    heapBytes = liveHeapBytes() - before;
  }

  @Benchmark
  public void evict(Figures figures) {
    Client client = leased.holder.client();
    leased.brick.clients().detach(leased.holder);
    leased.brick.clients().remove(client);
    leased.brick.later(() -> leased.layer.clientGone(client));
    long longestNanos = 0;
    long longestCpuNanos = 0;
    ThreadMXBean threads = ManagementFactory.getThreadMXBean();
    for (boolean more = true; more; ) {
      long start = System.nanoTime();
      long cpuStart = threads.getCurrentThreadCpuTime();
      more = leased.brick.runNext();
      longestCpuNanos = Math.max(longestCpuNanos, threads.getCurrentThreadCpuTime() - cpuStart);
      longestNanos = Math.max(longestNanos, System.nanoTime() - start);
    }
    if (!leased.layer.files().isEmpty()) {
      throw new IllegalStateException("leases are left");
    }
    figures.heapMegabytes = heapBytes / 1e6;
    figures.longestSliceMillis = longestNanos / 1e6;
    figures.longestSliceCpuMillis = longestCpuNanos / 1e6;
  }

  private static long liveHeapBytes() {
    ManagementFactory.getMemoryMXBean().gc();
    return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
  }
}
