package io.mortar.benchmarks;

import org.openjdk.jmh.annotations.AuxCounters;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;

/** Totals that JMH prints beside a benchmark's time. Divide one by the other. */
@State(Scope.Thread)
@AuxCounters(AuxCounters.Type.EVENTS)
public class RoundTripCounter {
  public long operations;
  public long roundTrips;

  @Setup(Level.Iteration)
  public void clear() {
    operations = 0;
    roundTrips = 0;
  }

  void count(long trips) {
    operations++;
    roundTrips += trips;
  }
}
