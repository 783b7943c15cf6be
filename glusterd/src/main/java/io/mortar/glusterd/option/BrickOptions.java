package io.mortar.glusterd.option;

import static io.mortar.glusterd.option.Option.count;
import static io.mortar.glusterd.option.Option.flag;
import static io.mortar.glusterd.option.Option.seconds;

import java.util.List;

/** The options of a brick's layers. */
public final class BrickOptions {
  public static final String LOCKS = "features/locks";
  public static final String LEASES = "features/leases";
  public static final String UPCALL = "features/upcall";
  public static final String HEAL = "features/heal";
  public static final String SERVER = "protocol/server";

  private static final long DAY = 86_400;
  private static final long CAP_MAX = 1_000_000_000;

  /** {@code volume profile} sets both. Bricks count whether or not they are on. */
  public static final List<Option> PROFILING =
      List.of(
          flag(
              "diagnostics.latency-measurement",
              false,
              "With count-fop-hits, lets 'volume profile' show latencies."),
          flag(
              "diagnostics.count-fop-hits",
              false,
              "With latency-measurement, lets 'volume profile' show calls."));

  public static final Option SELF_HEAL =
      flag(
              "cluster.self-heal-daemon",
              true,
              "Let the agents heal the files of a replicated volume.")
          .in(HEAL);

  static final List<Option> ALL =
      List.of(
          SELF_HEAL,
          seconds(
                  "cluster.heal-timeout",
                  600,
                  5,
                  DAY,
                  "The longest wait before a file that could not be healed is tried again.")
              .in(HEAL),
          count(
                  "features.locks-per-client",
                  1_000_000,
                  1,
                  CAP_MAX,
                  "The most locks that one client may hold on a brick.")
              .in(LOCKS),
          flag("features.leases", false, "Grant leases.").in(LEASES),
          seconds(
                  "features.lease-lock-recall-timeout",
                  60,
                  1,
                  DAY,
                  "How long a holder has to return a recalled lease.")
              .in(LEASES),
          count(
                  "features.leases-per-client",
                  2_000_000,
                  1,
                  CAP_MAX,
                  "The most leases that one client may hold on a brick.")
              .in(LEASES),
          count(
                  "features.lease-holdback-recalls",
                  5,
                  0,
                  1000,
                  "This many recalls of a file within the holdback time hold new leases on it back;"
                      + " 0 never does.")
              .in(LEASES),
          seconds(
                  "features.lease-holdback-time",
                  10,
                  1,
                  DAY,
                  "How long recalls are counted, and new leases are then held back.")
              .in(LEASES),
          flag(
                  "features.cache-invalidation",
                  false,
                  "Tell clients when a file that they have used changes.")
              .in(UPCALL),
          seconds(
                  "features.cache-invalidation-timeout",
                  60,
                  1,
                  DAY,
                  "How long after its last use of a file a client is told of changes.")
              .in(UPCALL),
          count(
                  "features.upcall-queue-limit",
                  16_384,
                  1,
                  1 << 24,
                  "The most notifications that wait for one client.")
              .in(UPCALL),
          seconds(
                  "server.grace-timeout",
                  45,
                  0,
                  DAY,
                  "How long clients have to come back for their locks and leases after a brick"
                      + " restarts.")
              .in(SERVER),
          seconds(
                  "server.hold-time",
                  0,
                  0,
                  DAY,
                  "How long a disconnected client's state is held, and may be taken over.")
              .in(SERVER),
          seconds(
                  "server.keepalive-timeout",
                  42,
                  1,
                  3600,
                  "How long a client's host may be silent before its connection ends.")
              .in(SERVER),
          count(
                  "server.descriptors-per-client",
                  1_000_000,
                  1,
                  CAP_MAX,
                  "The most descriptors that one client may have open on a brick.")
              .in(SERVER),
          count(
                  "server.blocked-per-client",
                  65_536,
                  1,
                  CAP_MAX,
                  "The most requests of one client that may wait on a brick.")
              .in(SERVER),
          count(
              "network.inode-lru-limit",
              16_384,
              0,
              1_048_576,
              "Has no effect, since bricks keep no inode table. The groups set it."));

  private BrickOptions() {}
}
