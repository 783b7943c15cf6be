package io.mortar.benchmarks;

import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.rpc.Credential;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/**
 * One fop that breaks nothing, through the whole lease layer and back: the check, and its entry in
 * and exit from the calls in flight. The brick holds a million leases.
 */
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@Fork(
    value = 1,
    jvmArgsAppend = {"-Xms2g", "-Xmx2g", "-XX:MaxTenuringThreshold=0"})
@Warmup(iterations = 3, time = 300, timeUnit = TimeUnit.MILLISECONDS)
@Measurement(iterations = 5, time = 200, timeUnit = TimeUnit.MILLISECONDS)
@SuppressWarnings("NullAway.Init")
public class LeaseCheckBenchmark {
  /** Who does what. */
  public enum Case {
    UNLEASED_WRITE,
    OTHERS_READ,
    HOLDERS_WRITE,
    /** Goes round all the files, which do not fit in the processor's cache. */
    HOLDERS_WRITE_ALL_FILES
  }

  private static final int ACTIVE_FILES = 1000;

  @Param public Case fop;

  private final LeasedBrick leased = new LeasedBrick();
  private long answered;
  private Consumer<Reply> done;
  private Call[] calls;
  private int next;

  @Setup
  public void prepareCalls() {
    done = _ -> answered++;
    Session other = leased.brick.connect("other");
    List<Integer> numbers = new ArrayList<>(IntStream.range(0, LeasedBrick.FILES).boxed().toList());
    Collections.shuffle(numbers, new Random(1));
    int activeFiles = fop == Case.HOLDERS_WRITE_ALL_FILES ? LeasedBrick.FILES : ACTIVE_FILES;
    calls = numbers.stream().limit(activeFiles).map(i -> call(i, other)).toArray(Call[]::new);
    for (Call call : calls) {
      leased.layer.handle(call, done);
    }
    if (answered != calls.length) {
      throw new IllegalStateException("a fop was blocked");
    }
    // Or the collector would still be busy with all this during the measurement.
    ManagementFactory.getMemoryMXBean().gc();
  }

  @Benchmark
  public long check() {
    leased.layer.handle(calls[next], done);
    next = next + 1 == calls.length ? 0 : next + 1;
    return answered;
  }

  private Call call(int number, Session other) {
    Gfid file = LeasedBrick.file(fop == Case.UNLEASED_WRITE ? LeasedBrick.FILES + number : number);
    Fop request =
        fop == Case.OTHERS_READ
            ? new Fop.Read(file, Fop.ANONYMOUS_FD, 0, 1, 0)
            : new Fop.Write(file, Fop.ANONYMOUS_FD, 0, Bytes.EMPTY, 0);
    if (fop == Case.UNLEASED_WRITE || fop == Case.OTHERS_READ) {
      return new Call(other, Credential.ROOT, request, Dict.EMPTY, null);
    }
    Dict xdata = Dict.EMPTY.with(Keys.LEASE_ID, LeasedBrick.leaseId(number).bytes());
    return new Call(leased.holder, Credential.ROOT, request, xdata, null);
  }
}
