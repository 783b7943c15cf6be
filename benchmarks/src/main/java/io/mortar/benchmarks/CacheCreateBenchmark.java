package io.mortar.benchmarks;

import io.mortar.client.Volume;
import io.mortar.client.VolumeException;
import io.mortar.protocol.fop.Errno;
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

/** A create as Samba makes it: five lookups and a search in any case come first. */
@State(Scope.Benchmark)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@Warmup(iterations = 5, time = 2)
@Measurement(iterations = 5, time = 2)
@Fork(
    value = 1,
    jvmArgsAppend = {"-XX:+UseSerialGC", "-Xmx256m"})
@SuppressWarnings("NullAway.Init")
public class CacheCreateBenchmark {
  private static final int LOOKUPS = 5;

  /** A brick's search reads the whole directory, so a large one would flatter the cache. */
  private static final int FILES_PER_DIRECTORY = 200;

  /** The attribute cache is on either way. */
  @Param({"off", "on"})
  public String nlCache = "";

  @Param({"made", "listed"})
  public String directory = "";

  private final RoundTripCounter counter = new RoundTripCounter();
  private LocalVolume volume;
  private String parent = "";
  private int files;

  @Setup
  public void start() throws IOException {
    volume =
        new LocalVolume(
            "features.cache-invalidation on performance.cache-invalidation on md-cache-timeout 60"
                + " nl-cache-positive-entry on nl-cache "
                + nlCache);
  }

  @Setup(Level.Invocation)
  public void beginCount() throws IOException {
    if (files % FILES_PER_DIRECTORY == 0) {
      enterDirectory();
    }
    counter.begin(volume);
  }

  private void enterDirectory() throws IOException {
    parent = "/d" + files;
    if (directory.equals("made")) {
      volume.client().mkdir(parent, 0755);
    } else {
      volume.other().mkdir(parent, 0755);
      volume.client().list(parent);
    }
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
  public void smbCreate() throws IOException {
    Volume client = volume.client();
    String path = parent + "/file" + files++;
    for (int lookup = 0; lookup < LOOKUPS; lookup++) {
      requireMissing(client, path);
    }
    if (client.realName(path).isEmpty()) {
      client.open(path, StandardOpenOption.WRITE, StandardOpenOption.CREATE_NEW).close();
    }
  }

  private static void requireMissing(Volume client, String path) throws IOException {
    try {
      client.stat(path);
    } catch (VolumeException e) {
      if (e.errno() == Errno.ENOENT) {
        return;
      }
      throw e;
    }
    throw new IllegalStateException(path + " exists");
  }
}
