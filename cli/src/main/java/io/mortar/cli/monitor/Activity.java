package io.mortar.cli.monitor;

import io.mortar.protocol.agent.BrickCounters;
import io.mortar.protocol.agent.Traffic;
import io.mortar.protocol.api.Monitoring;
import io.mortar.protocol.api.TaskStatus;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * One frame of {@code volume top}: what happened between two readings of the counters.
 *
 * @param fops over all bricks, the most frequent first
 * @param task the rebalance or drain, while it runs or is paused
 */
record Activity(
    String volume,
    List<Brick> bricks,
    List<Fop> fops,
    List<String> offline,
    @Nullable TaskStatus task) {
  private static final Traffic NOTHING = new Traffic(0, 0, 0, List.of(), List.of());

  /** {@code totals} count from the brick's start. */
  record Brick(
      String brick,
      double fopsPerSecond,
      double bytesReadPerSecond,
      double bytesWrittenPerSecond,
      BrickCounters.Held held,
      BrickCounters.Totals totals) {}

  /** {@code nanosPerSecond} is the time that its calls took, in each second. */
  record Fop(String name, double callsPerSecond, double errorsPerSecond, double nanosPerSecond) {
    double meanNanos() {
      return nanosPerSecond / callsPerSecond;
    }

    private Fop plus(Fop other) {
      return new Fop(
          name,
          callsPerSecond + other.callsPerSecond,
          errorsPerSecond + other.errorsPerSecond,
          nanosPerSecond + other.nanosPerSecond);
    }
  }

  static Activity between(Monitoring.Counters before, Monitoring.Counters now) {
    Map<String, Traffic> earlier = new HashMap<>();
    before.bricks().forEach(brick -> earlier.put(brick.brick(), brick.counters().traffic()));
    List<Brick> bricks = new ArrayList<>();
    Map<String, Fop> fops = new TreeMap<>();
    for (Monitoring.Counted brick : now.bricks()) {
      Traffic to = brick.counters().traffic();
      Traffic seen = earlier.getOrDefault(brick.brick(), NOTHING);
      Traffic from = hasRestarted(seen, to) ? NOTHING : seen;
      double seconds = Math.max(1, to.durationMillis() - from.durationMillis()) / 1000.0;
      List<Fop> its = fops(from, to, seconds);
      its.forEach(fop -> fops.merge(fop.name(), fop, Fop::plus));
      bricks.add(
          new Brick(
              brick.brick(),
              its.stream().mapToDouble(Fop::callsPerSecond).sum(),
              (to.bytesRead() - from.bytesRead()) / seconds,
              (to.bytesWritten() - from.bytesWritten()) / seconds,
              brick.counters().held(),
              brick.counters().totals()));
    }
    TaskStatus task = now.task();
    return new Activity(
        now.volume(),
        bricks,
        fops.values().stream()
            .sorted(Comparator.comparingDouble(Fop::callsPerSecond).reversed())
            .toList(),
        now.offline(),
        task != null && task.state().isUnderWay() ? task : null);
  }

  private static boolean hasRestarted(Traffic from, Traffic to) {
    return to.durationMillis() < from.durationMillis()
        || to.bytesRead() < from.bytesRead()
        || to.bytesWritten() < from.bytesWritten()
        || from.fops().stream().anyMatch(fop -> find(to, fop.name()).calls() < fop.calls());
  }

  private static List<Fop> fops(Traffic from, Traffic to, double seconds) {
    return to.fops().stream()
        .map(
            now -> {
              Traffic.Calls then = find(from, now.name());
              return new Fop(
                  now.name(),
                  (now.calls() - then.calls()) / seconds,
                  (now.errors() - then.errors()) / seconds,
                  (now.totalNanos() - then.totalNanos()) / seconds);
            })
        .filter(fop -> fop.callsPerSecond() > 0)
        .toList();
  }

  private static Traffic.Calls find(Traffic traffic, String name) {
    return traffic.fops().stream()
        .filter(fop -> fop.name().equals(name))
        .findFirst()
        .orElseGet(() -> new Traffic.Calls(name, 0, 0, 0, 0, 0, List.of()));
  }
}
