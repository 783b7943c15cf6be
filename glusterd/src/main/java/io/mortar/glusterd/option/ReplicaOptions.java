package io.mortar.glusterd.option;

import static io.mortar.glusterd.option.Option.count;
import static io.mortar.glusterd.option.Option.flag;
import static io.mortar.glusterd.option.Option.seconds;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** The options of a client's replicate translator. Without replicas they have no effect. */
public final class ReplicaOptions {
  public static final String REPLICATE = "cluster/replicate";

  private static final Option QUORUM_TYPE =
      word(
          "cluster.quorum-type",
          "auto",
          List.of("none", "auto", "fixed"),
          "The bricks of a set that a client needs: any, a majority (or half with the first), or"
              + " cluster.quorum-count. With replica 2 the default is none.");

  static final List<Option> ALL =
      Stream.of(
              QUORUM_TYPE,
              count("cluster.quorum-count", 2, 1, 3, "The quorum if cluster.quorum-type is fixed."),
              count(
                  "cluster.read-hash-mode",
                  1,
                  0,
                  5,
                  "Which good copy a stock client reads: 0 the first, 1 by file, 2 by file and"
                      + " client, 3 the least busy, 4 the nearest, 5 by both of those."),
              flag("cluster.choose-local", true, "Read from a brick on the client's own machine."),
              flag("cluster.eager-lock", true, "Keep a file's lock from one write to the next."),
              seconds(
                  "cluster.post-op-delay-secs",
                  1,
                  0,
                  60,
                  "How long an eager lock outlasts the last write if nobody else wants it."),
              flag(
                  "cluster.ensure-durability",
                  true,
                  "Sync written data before the changelog says that the copies agree."),
              flag(
                  "cluster.optimistic-change-log",
                  true,
                  "With all bricks up, change names and attributes without marking them first."),
              flag(
                  "cluster.consistent-metadata",
                  false,
                  "Always take attributes from the copy that is read."),
              flag(
                  "cluster.granular-entry-heal",
                  true,
                  "Record which names a brick missed, not only in which directory."),
              word(
                  "cluster.locking-scheme",
                  "full",
                  List.of("full", "granular"),
                  "With granular, a stock client's heal leaves out the locks of old releases."),
              flag("cluster.data-self-heal", false, "Let stock clients heal data as they go."),
              flag(
                  "cluster.metadata-self-heal",
                  false,
                  "Let stock clients heal attributes as they go."),
              flag(
                  "cluster.entry-self-heal",
                  false,
                  "Let stock clients heal directories as they go."),
              word(
                  "cluster.data-self-heal-algorithm",
                  "diff",
                  List.of("diff", "full"),
                  "Whether a stock client's heal copies only the blocks that differ."))
          .map(option -> option.in(REPLICATE))
          .toList();

  private ReplicaOptions() {}

  /** The options that were set, and the default that depends on the number of replicas. */
  public static Map<String, String> effective(Map<String, String> set, int replicas) {
    Map<String, String> options = new LinkedHashMap<>(set);
    if (replicas == 2) {
      options.putIfAbsent(QUORUM_TYPE.key(), "none");
    }
    return options;
  }

  private static Option word(String key, String byDefault, List<String> words, String help) {
    return Option.of(key, new ValueType.Word(words), byDefault, help);
  }
}
