package io.mortar.cli.monitor;

import io.mortar.protocol.agent.BrickCounters;
import io.mortar.protocol.agent.FileSystemInfo;
import io.mortar.protocol.agent.Traffic;
import io.mortar.protocol.api.Monitoring;
import java.util.List;

/** Counters as a daemon would give them. */
public final class Readings {
  public static final FileSystemInfo DISK =
      new FileSystemInfo(
          "/dev/sdb", "xfs", "rw,noatime", 4096, 8L << 30, 3L << 30, 2L << 30, 500, 400);

  private Readings() {}

  /** Each write took 2 ms, and wrote 1024 bytes. */
  public static Traffic writes(long uptimeMillis, long count) {
    return new Traffic(
        uptimeMillis,
        0,
        count * 1024,
        List.of(new Traffic.BlockSize(1024, 0, count)),
        List.of(
            new Traffic.Calls(
                "WRITE", count, 0, count * 2_000_000, 2_000_000, 2_000_000, List.of())));
  }

  public static Monitoring.Counted brick(String name, Traffic traffic, long waiters) {
    return new Monitoring.Counted(
        name,
        new BrickCounters(
            traffic,
            new BrickCounters.Held(1, 0, 2, 3, waiters, 0),
            new BrickCounters.Totals(0, 4, 1, 0, 0, 5, 0),
            DISK));
  }

  public static Monitoring.Counters volume(Monitoring.Counted... bricks) {
    return new Monitoring.Counters("v", List.of(bricks), List.of(), null);
  }
}
