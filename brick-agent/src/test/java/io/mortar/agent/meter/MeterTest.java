package io.mortar.agent.meter;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import io.mortar.protocol.agent.BrickProfile;
import io.mortar.protocol.agent.Traffic;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Procedure;
import io.mortar.protocol.fop.Reply;
import java.lang.management.ManagementFactory;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class MeterTest {
  private final AtomicLong now = new AtomicLong(5000);
  private final Meter meter = new Meter(now::get);

  private static Reply transferred(int bytes) {
    return new Reply(bytes, 0, Dict.EMPTY, Body.NONE);
  }

  private static long calls(Traffic traffic) {
    return traffic.fops().stream().mapToLong(Traffic.Calls::calls).sum();
  }

  @Test
  void aLatencyOnABoundBelongsToThatBucket() {
    meter.answered(Procedure.LOOKUP, Reply.OK, 50_000);
    meter.answered(Procedure.LOOKUP, Reply.error(Errno.ENOENT), 50_001);
    meter.answered(Procedure.LOOKUP, Reply.OK, 60_000_000_000L);

    assertThat(meter.traffic().fops())
        .containsExactly(
            new Traffic.Calls(
                "LOOKUP",
                3,
                1,
                60_000_100_001L,
                50_000,
                60_000_000_000L,
                List.of(1L, 1L, 0L, 0L, 0L, 0L, 0L, 0L, 0L, 0L, 0L, 0L, 1L)));
  }

  @Test
  void onlyDataThatWasTransferredCounts() {
    meter.answered(Procedure.WRITE, transferred(4096), 1);
    meter.answered(Procedure.WRITE, transferred(8191), 1);
    meter.answered(Procedure.WRITE, Reply.error(Errno.ENOSPC), 1);
    meter.answered(Procedure.READ, transferred(1), 1);
    meter.answered(Procedure.READ, transferred(0), 1);
    meter.answered(Procedure.READDIRP, transferred(30), 1);

    Traffic traffic = meter.traffic();
    assertThat(traffic.blockSizes())
        .containsExactly(new Traffic.BlockSize(1, 1, 0), new Traffic.BlockSize(4096, 0, 2));
    assertThat(traffic.bytesWritten()).isEqualTo(12_287);
    assertThat(traffic.bytesRead()).isEqualTo(1);
  }

  @Test
  void anIntervalHasItsOwnExtremesAndTime() {
    meter.answered(Procedure.STAT, Reply.OK, 900);
    now.addAndGet(3000);
    assertThat(meter.profile(BrickProfile.Then.KEEP))
        .isEqualTo(meter.profile(BrickProfile.Then.NEXT_INTERVAL));
    meter.answered(Procedure.STAT, Reply.OK, 100);
    now.addAndGet(1000);

    BrickProfile profile = meter.profile(BrickProfile.Then.KEEP);
    assertThat(profile.intervalNumber()).isEqualTo(1);
    assertThat(List.of(profile.interval(), profile.cumulative()))
        .map(
            traffic ->
                List.of(
                    traffic.durationMillis(), calls(traffic), traffic.fops().getFirst().maxNanos()))
        .containsExactly(List.of(1000L, 1L, 100L), List.of(4000L, 2L, 900L));
  }

  @Test
  void clearingTheProfileLeavesTheBricksTotals() {
    meter.answered(Procedure.WRITE, transferred(10), 1);
    meter.profile(BrickProfile.Then.NEXT_INTERVAL);
    meter.answered(Procedure.WRITE, transferred(10), 1);
    Traffic before = meter.traffic();

    meter.profile(BrickProfile.Then.CLEAR);

    var nothing = new Traffic(0, 0, 0, List.of(), List.of());
    assertThat(meter.profile(BrickProfile.Then.KEEP))
        .isEqualTo(new BrickProfile(nothing, 0, nothing));
    assertThat(meter.traffic()).isEqualTo(before);
    assertThat(calls(before)).isEqualTo(2);
  }

  @Test
  void countingAllocatesNothing() {
    var threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    Reply reply = transferred(4096);
    int rounds = 1_000_000;
    long before = threads.getCurrentThreadAllocatedBytes();
    for (int i = 0; i < rounds; i++) {
      meter.answered(Procedure.WRITE, reply, i);
      meter.count(Meter.Event.RECALL);
    }
    assertThat(threads.getCurrentThreadAllocatedBytes() - before)
        .as("less than a byte a fop")
        .isLessThan(rounds);
  }
}
