package io.mortar.agent.simulation;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** Runs a range of seeds, and sums them up. */
final class Campaign {
  private static final int FAILURES_MAX = Integer.getInteger("failures", 1);
  private static final int SEEDS_PER_NOTE = 5000;

  final List<String> failures = new ArrayList<>();
  final Map<String, Long> counts = new TreeMap<>();

  private final Trace hashes = new Trace(null);
  private long seeds;

  private Campaign() {}

  /** Takes {@code FIRST-LAST}, or one seed, whose trace it prints. Stops at a violation. */
  static Campaign run(String range) {
    String[] ends = range.split("-", 2);
    var campaign = new Campaign();
    long last = Long.parseLong(ends[ends.length - 1]);
    for (long seed = Long.parseLong(ends[0]);
        seed <= last && campaign.failures.size() < FAILURES_MAX;
        seed++) {
      campaign.add(Simulation.run(seed, ends.length == 1 ? System.out::println : null));
      if (campaign.seeds % SEEDS_PER_NOTE == 0) {
        System.out.println(campaign.seeds + " seeds so far");
      }
    }
    return campaign;
  }

  /** For a JVM of its own. */
  public static void main(String[] arguments) {
    Campaign campaign = run(arguments[0]);
    System.out.println(campaign);
    System.exit(campaign.failures.isEmpty() ? 0 : 1);
  }

  private void add(Simulation.Outcome outcome) {
    seeds++;
    hashes.mix(outcome.hash());
    outcome.counts().forEach((what, count) -> counts.merge(what, count, Long::sum));
    outcome
        .violation()
        .ifPresent(
            violation -> {
              failures.add(
                  "seed "
                      + outcome.seed()
                      + " violates "
                      + violation.invariant()
                      + ": "
                      + violation.detail());
              System.out.println(failures.getLast());
            });
  }

  @Override
  public String toString() {
    return counts.entrySet().stream()
            .map(count -> "%12d %s%n".formatted(count.getValue(), count.getKey()))
            .collect(Collectors.joining())
        + "%d seeds, trace hash %016x".formatted(seeds, hashes.hash());
  }
}
