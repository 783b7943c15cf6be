package io.mortar.benchmarks;

import io.mortar.client.FileOption;
import io.mortar.client.LeaseId;
import io.mortar.client.LeaseType;
import io.mortar.client.OpenFile;
import java.io.IOException;
import java.nio.file.StandardOpenOption;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

/** Reading 64 KiB again, with a shared lease and without. */
@State(Scope.Benchmark)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@Warmup(iterations = 5, time = 1)
@Measurement(iterations = 5, time = 1)
@Fork(
    value = 1,
    jvmArgsAppend = {"-XX:+UseSerialGC", "-Xmx256m"})
@SuppressWarnings("NullAway.Init")
public class CacheRereadBenchmark {
  private static final int BYTES = 64 << 10;

  @Param({"false", "true"})
  public boolean leased;

  private final RoundTripCounter counter = new RoundTripCounter();
  private LocalVolume volume;
  private OpenFile file;

  @Setup
  public void start() throws IOException {
    volume = new LocalVolume("features.leases on");
    file =
        volume
            .client()
            .open(
                "/file",
                StandardOpenOption.READ,
                StandardOpenOption.WRITE,
                StandardOpenOption.CREATE,
                new FileOption.Leaseholder(LeaseId.random()));
    file.write(0, new byte[BYTES]);
    if (leased && !file.lease(LeaseType.SHARED)) {
      throw new IllegalStateException("the lease was refused");
    }
  }

  @Setup(Level.Invocation)
  public void beginCount() {
    counter.begin(volume);
  }

  @TearDown(Level.Invocation)
  public void endCount() {
    counter.end(volume);
  }

  @TearDown(Level.Iteration)
  public void report() {
    counter.report();
  }

  @TearDown
  public void stop() throws IOException {
    volume.close();
  }

  @Benchmark
  public byte[] reread() throws IOException {
    return file.read(0, BYTES);
  }
}
