package io.mortar.benchmarks;

import io.mortar.agent.lock.LocksLayer;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.rpc.Credential;
import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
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

/** How the cost of a lock grows with the locks, or the waiters, on one file. */
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@Warmup(iterations = 4, time = 1)
@Measurement(iterations = 5, time = 1)
@Fork(value = 1, jvmArgsAppend = "-Xms1g")
@State(Scope.Thread)
public class LockBenchmark {
  private static final Gfid RANGES = new Gfid(1, 1);
  private static final Gfid QUEUE = new Gfid(1, 2);

  /** One owner holds that many ranges on one file, and that many owners queue on another. */
  @Param({"100", "100000"})
  public int locks;

  private final BenchmarkBrick brick = new BenchmarkBrick();
  private final LocksLayer layer = new LocksLayer((_, done) -> done.accept(Reply.OK), brick);
  private final Session session = brick.connect("client");
  private final Credential holder = owner(-1);
  private final Credential stranger = owner(-2);
  private final SplittableRandom random = new SplittableRandom(1);
  private final Consumer<Reply> count = this::count;
  private int turn;
  private long granted;

  @Setup
  public void fill() {
    for (int i = 0; i < locks; i++) {
      lk(RANGES, holder, Flock.Command.TRY, Flock.Type.WRITE, 4L * i, 1);
      lk(QUEUE, owner(i), Flock.Command.WAIT, Flock.Type.WRITE, 0, 1);
    }
    // Or the collector would copy all these during the measurement.
    ManagementFactory.getMemoryMXBean().gc();
  }

  @Benchmark
  public long lockAndUnlock() {
    return lockAndUnlockInARandomGap(stranger);
  }

  @Benchmark
  public long lockAndUnlockAmongOwn() {
    return lockAndUnlockInARandomGap(holder);
  }

  @Benchmark
  public long testWholeFileAmongOwn() {
    lk(RANGES, holder, Flock.Command.GET, Flock.Type.WRITE, 0, 0);
    return granted;
  }

  /** The holder unlocks, the next waiter is granted, and the holder joins the end of the queue. */
  @Benchmark
  public long passToNextWaiter() {
    Credential current = owner(turn);
    turn = (turn + 1) % locks;
    lk(QUEUE, current, Flock.Command.TRY, Flock.Type.UNLOCK, 0, 1);
    lk(QUEUE, current, Flock.Command.WAIT, Flock.Type.WRITE, 0, 1);
    return granted;
  }

  private long lockAndUnlockInARandomGap(Credential owner) {
    long start = 4L * random.nextInt(locks) + 2;
    lk(RANGES, owner, Flock.Command.TRY, Flock.Type.WRITE, start, 1);
    lk(RANGES, owner, Flock.Command.TRY, Flock.Type.UNLOCK, start, 1);
    return granted;
  }

  private void lk(
      Gfid file,
      Credential owner,
      Flock.Command command,
      Flock.Type type,
      long start,
      long length) {
    var fop =
        new Fop.Lk(
            file, Fop.ANONYMOUS_FD, command, new Flock(type, start, length, 1, owner.owner()));
    layer.handle(new Call(session, owner, fop, Dict.EMPTY, null), count);
  }

  private void count(Reply reply) {
    reply.expect(Body.Locked.class);
    granted++;
  }

  private static Credential owner(long number) {
    return Credential.ROOT.withOwner(
        Bytes.wrap(ByteBuffer.allocate(Long.BYTES).putLong(number).array()));
  }
}
