package io.mortar.protocol.api;

import io.mortar.protocol.agent.BrickCounters;
import io.mortar.protocol.agent.BrickProfile;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What a volume's bricks count. {@code offline} names the bricks that did not answer. */
public final class Monitoring {
  private Monitoring() {}

  /** {@code task} is the latest rebalance or drain. */
  public record Counters(
      String volume, List<Counted> bricks, List<String> offline, @Nullable TaskStatus task) {}

  public record Counted(String brick, BrickCounters counters) {}

  public record Profile(String volume, List<Profiled> bricks, List<String> offline) {}

  public record Profiled(String brick, BrickProfile profile) {}
}
