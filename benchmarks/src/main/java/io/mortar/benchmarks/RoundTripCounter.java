package io.mortar.benchmarks;

/** Counts an operation's round trips outside its time: counting would outweigh a cached read. */
final class RoundTripCounter {
  private long operations;
  private long roundTrips;

  void begin(LocalVolume volume) {
    roundTrips -= volume.roundTrips();
  }

  void end(LocalVolume volume) {
    operations++;
    roundTrips += volume.roundTrips();
  }

  /** The mean since the last report, which JMH shows before each iteration's time. */
  void report() {
    System.out.printf("%.2f round trips, ", (double) roundTrips / operations);
    operations = 0;
    roundTrips = 0;
  }
}
