package io.mortar.glusterd.adoption;

import io.mortar.glusterd.option.AccessOptions;
import io.mortar.glusterd.option.OptionRules;
import io.mortar.glusterd.option.ValueType;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.api.Options;
import io.mortar.protocol.fop.Keys;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * Sorts GlusterFS's options into those that are kept, those that can go, and those whose loss could
 * cost data or let somebody in. One that is not known here counts as the last kind.
 */
final class ForeignOptions {
  /** Tuning, logging, and the settings of features that have a switch of their own. */
  private static final Pattern HARMLESS =
      Pattern.compile(
          """
          (performance|diagnostics|disperse|config|transport|dht|rebalance|ctime|nfs)\\..*
          | (client|server)\\.(event-threads|own-thread|tcp-user-timeout|keepalive-.*|outstanding-rpc-limit
              |statedump-path|gid-timeout|dynamic-auth|bind-insecure|strict-locks)
          | network\\.(tcp-window-size|compression.*)
          | ssl\\.(dh-param|ec-curve)
          | storage\\.(fips-mode-rchecksum|owner-[ug]id|linux-.*|batch-fsync-.*|health-check-.*|build-pgfid
              |node-uuid-pathinfo|gfid2path-separator|max-hardlinks|reserve)
          | cluster\\.(lookup-unhashed|min-free-inodes|rebalance-stats|weighted-rebalance|force-migration
              |subvols-per-directory|randomize-hash-range-by-gfid|read-subvolume.*|.*self-heal.*|heal-.*|shd-.*
              |.*-change-log|full-lock|use-.*|quorum-reads|daemon-log-level|halo-.*-(latency|replicas))
          | changelog\\.(?!changelog$).* | geo-replication\\.ignore-pid-check
          | features\\.(shard-.*|scrub.*|expiry-time|signer-threads|trash-.*|snapshot-directory|uss
              |show-snapshot-directory|barrier-timeout|(soft|hard)-timeout|default-soft-limit|alert-time
              |quota-deem-statfs|timeout|selinux|sdfs|locks-notify-.*|locks-revocation-.*)
          """,
          Pattern.COMMENTS);

  /** Mortar always behaves as GlusterFS does with these on. */
  private static final Set<String> ALWAYS_ON =
      Set.of(
          "features.ctime",
          "features.acl",
          "storage.gfid2path",
          "server.allow-insecure",
          "client.send-gids",
          "nfs.disable");

  private static final Map<String, String> OTHER_DEFAULTS =
      Map.of(
          "cluster.dht-xattr-name",
          Keys.LAYOUT,
          "cluster.rsync-hash-regex",
          "^\\.(.+)\\.[^.]+$",
          "storage.create-mask",
          "0777",
          "storage.create-directory-mask",
          "0777",
          "storage.force-create-mode",
          "0000",
          "storage.force-directory-mode",
          "0000");

  private static final Map<String, String> DIFFERENCES =
      Map.of(
          "cluster.server-quorum-type",
              "bricks keep running when other nodes are away, so rely on cluster.quorum-type",
          "cluster.favorite-child-policy", "a split brain waits for an administrator");

  private static final String RESET = "Reset it under GlusterFS first.";
  private static final String REHASH =
      "Files would be looked for on the wrong bricks: reset it, and run a full rebalance, under"
          + " GlusterFS.";
  private static final Map<String, String> FIXES =
      Map.of(
          "features.shard",
          "Large files are in pieces: copy the data to a new volume through a mount.",
          "features.quota",
          "Limits would not hold: run 'gluster volume quota VOL disable' first.",
          "features.inode-quota",
          "Limits would not hold: run 'gluster volume quota VOL disable' first.",
          "cluster.rsync-hash-regex",
          REHASH,
          "cluster.extra-hash-regex",
          REHASH,
          "features.bitrot",
          "Run 'gluster volume bitrot VOL disable' first.",
          "nfs.disable",
          "NFS clients would lose the volume: move them to NFS-Ganesha, and set it to on.");

  private ForeignOptions() {}

  /** Returns those that are kept. */
  static Map<String, String> sort(Map<String, String> given, Findings findings) {
    Map<String, String> kept = Map.of();
    List<String> dropped = new ArrayList<>();
    for (Map.Entry<String, String> option : given.entrySet()) {
      String key = option.getKey();
      String value = option.getValue();
      try {
        kept = OptionRules.set(kept, List.of(new Options.Setting(key, value)));
      } catch (Refusal refusal) {
        String shown = Refusal.excerpt(key) + "=" + Refusal.excerpt(value);
        if (refusal.problem().code().equals("INVALID_VALUE")) {
          if (AccessOptions.has(key) || key.startsWith("cluster.quorum-")) {
            findings.obstacles().add(refusal.getMessage());
          } else {
            findings.notes().add(refusal.problem().detail() + " It has its default.");
          }
        } else if (DIFFERENCES.containsKey(key) && !isOff(value)) {
          findings.notes().add("Option " + key + " is left out: " + DIFFERENCES.get(key) + ".");
        } else if (isHarmless(key, value)) {
          dropped.add(key);
        } else {
          findings.obstacle("Mortar cannot honour " + shown + ".", FIXES.getOrDefault(key, RESET));
        }
      }
    }
    if (!dropped.isEmpty()) {
      findings
          .notes()
          .add(
              "These options are left out, which does no harm: "
                  + String.join(", ", dropped)
                  + ".");
    }
    return kept;
  }

  private static boolean isHarmless(String key, String value) {
    if (ALWAYS_ON.contains(key)) {
      return new ValueType.Switch().normalise(value).equals(Optional.of("on"));
    }
    return OTHER_DEFAULTS.containsKey(key)
        ? value.equals(OTHER_DEFAULTS.get(key))
        : isOff(value) || HARMLESS.matcher(key).matches();
  }

  private static boolean isOff(String value) {
    return value.equals("none")
        || new ValueType.Switch().normalise(value).equals(Optional.of("off"));
  }
}
