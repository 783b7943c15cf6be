package io.mortar.agent.meter;

import io.mortar.protocol.agent.Traffic;
import java.util.Arrays;
import java.util.concurrent.TimeUnit;

/** How long the calls of one kind took. */
final class Latencies {
  private static final long[] BOUNDS_NANOS =
      Traffic.LATENCY_BOUNDS_MICROS.stream().mapToLong(TimeUnit.MICROSECONDS::toNanos).toArray();

  private final long[] histogram = new long[BOUNDS_NANOS.length + 1];
  private long calls;
  private long errors;
  private long totalNanos;
  private long minNanos = Long.MAX_VALUE;
  private long maxNanos;

  void add(long nanos, boolean ok) {
    int bucket = 0;
    while (bucket < BOUNDS_NANOS.length && nanos > BOUNDS_NANOS[bucket]) {
      bucket++;
    }
    histogram[bucket]++;
    calls++;
    errors += ok ? 0 : 1;
    totalNanos += nanos;
    minNanos = Math.min(minNanos, nanos);
    maxNanos = Math.max(maxNanos, nanos);
  }

  void absorb(Latencies other) {
    Arrays.setAll(histogram, i -> histogram[i] + other.histogram[i]);
    calls += other.calls;
    errors += other.errors;
    totalNanos += other.totalNanos;
    minNanos = Math.min(minNanos, other.minNanos);
    maxNanos = Math.max(maxNanos, other.maxNanos);
  }

  boolean isEmpty() {
    return calls == 0;
  }

  Traffic.Calls describe(String name) {
    return new Traffic.Calls(
        name,
        calls,
        errors,
        totalNanos,
        minNanos,
        maxNanos,
        Arrays.stream(histogram).boxed().toList());
  }
}
