package io.mortar.agent.meter;

import io.mortar.protocol.agent.Traffic;
import io.mortar.protocol.fop.Procedure;
import io.mortar.protocol.fop.Reply;
import java.util.Arrays;
import java.util.stream.IntStream;

/** The fops since one moment. */
@SuppressWarnings("EnumOrdinal")
final class Span {
  private static final Procedure[] PROCEDURES = Procedure.values();

  private final long startMillis;
  private final Latencies[] fops = new Latencies[PROCEDURES.length];
  private final Blocks reads = new Blocks();
  private final Blocks writes = new Blocks();

  /** Transfers by the power of two at or below their size. */
  private static final class Blocks {
    final long[] counts = new long[Integer.SIZE];
    long bytes;

    void add(int size) {
      counts[Integer.SIZE - 1 - Integer.numberOfLeadingZeros(size)]++;
      bytes += size;
    }

    void absorb(Blocks other) {
      Arrays.setAll(counts, i -> counts[i] + other.counts[i]);
      bytes += other.bytes;
    }
  }

  Span(long startMillis) {
    this.startMillis = startMillis;
    Arrays.setAll(fops, _ -> new Latencies());
  }

  long startMillis() {
    return startMillis;
  }

  void add(Procedure procedure, Reply reply, long nanos) {
    fops[procedure.ordinal()].add(nanos, reply.ok());
    if (reply.result() > 0 && procedure == Procedure.READ) {
      reads.add(reply.result());
    } else if (reply.result() > 0 && procedure == Procedure.WRITE) {
      writes.add(reply.result());
    }
  }

  void absorb(Span other) {
    for (int i = 0; i < fops.length; i++) {
      fops[i].absorb(other.fops[i]);
    }
    reads.absorb(other.reads);
    writes.absorb(other.writes);
  }

  Traffic describe(long nowMillis) {
    return new Traffic(
        nowMillis - startMillis,
        reads.bytes,
        writes.bytes,
        IntStream.range(0, Integer.SIZE)
            .filter(i -> reads.counts[i] + writes.counts[i] > 0)
            .mapToObj(i -> new Traffic.BlockSize(1L << i, reads.counts[i], writes.counts[i]))
            .toList(),
        IntStream.range(0, fops.length)
            .filter(i -> !fops[i].isEmpty())
            .mapToObj(i -> fops[i].describe(PROCEDURES[i].name()))
            .toList());
  }
}
