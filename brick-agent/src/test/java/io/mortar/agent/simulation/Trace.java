package io.mortar.agent.simulation;

import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What happened in a run: always as a hash, and as text if somebody reads it. */
final class Trace {
  private static final long ODD_MULTIPLIER = 0x9e3779b97f4a7c15L;

  private final @Nullable Consumer<String> reader;
  private final Map<String, Long> counts = new TreeMap<>();
  private long hash;

  Trace(@Nullable Consumer<String> reader) {
    this.reader = reader;
  }

  void mix(long value) {
    hash = Long.rotateLeft((hash ^ value) * ODD_MULTIPLIER, 29);
  }

  void print(Supplier<String> line) {
    if (reader != null) {
      reader.accept(line.get());
    }
  }

  /** Counts something that the runs are meant to reach. */
  void count(String what) {
    count(what, 1);
  }

  void count(String what, long times) {
    counts.merge(what, times, Long::sum);
  }

  long hash() {
    return hash;
  }

  Map<String, Long> counts() {
    return counts;
  }
}
