package io.mortar.client.internal.stack;

import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Procedure;
import java.util.Locale;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.LongAdder;

/** Counts the fops that are sent to bricks. */
public final class RoundTrips {
  private final Map<Procedure, LongAdder> counts = new ConcurrentHashMap<>();

  public void count(Fop fop) {
    counts.computeIfAbsent(Procedure.of(fop), _ -> new LongAdder()).increment();
  }

  /** By the procedure's name in lower case, without those that were never sent. */
  public SortedMap<String, Long> byFop() {
    SortedMap<String, Long> sent = new TreeMap<>();
    counts.forEach((fop, count) -> sent.put(fop.name().toLowerCase(Locale.ROOT), count.sum()));
    return sent;
  }
}
