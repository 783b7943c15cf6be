package io.mortar.agent.lease;

import io.mortar.protocol.volfile.Translator;
import java.util.List;
import java.util.Map;

/** The options of {@code features/leases}. */
record LeaseOptions(
    boolean enabled,
    long recallTimeoutMillis,
    long leasesPerClient,
    long holdbackRecalls,
    long holdbackMillis) {
  static final LeaseOptions DEFAULTS =
      of(new Translator("leases", "features/leases", Map.of(), List.of()));

  static LeaseOptions of(Translator options) {
    return new LeaseOptions(
        options.flag("leases", false),
        options.seconds("lease-lock-recall-timeout", 60).toMillis(),
        options.number("leases-per-client", 2_000_000),
        options.number("lease-holdback-recalls", 5),
        options.seconds("lease-holdback-time", 10).toMillis());
  }
}
