package io.mortar.glusterd.volfile;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.Cluster;
import io.mortar.glusterd.cluster.ReplicaSet;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.option.AccessOptions;
import io.mortar.glusterd.option.BrickOptions;
import io.mortar.glusterd.option.Catalogue;
import io.mortar.glusterd.option.ClientOptions;
import io.mortar.glusterd.option.ReplicaOptions;
import io.mortar.protocol.agent.DesiredState;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.handshake.Handshake;
import io.mortar.protocol.volfile.Translator;
import io.mortar.protocol.volfile.Volfile;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The graph that a client builds: caches over distribute over replicate over the bricks. */
public final class ClientVolfile {
  private static final String DISTRIBUTE_SUFFIX = "-dht";
  private static final String LOOKUP_OPTIMIZE = "lookup-optimize";

  private ClientVolfile() {}

  public static String of(Cluster cluster, Volume volume) {
    var graph = new Graph(volume);
    for (Brick brick : volume.bricks()) {
      graph.add(
          volume.subvolume(brick),
          ClientOptions.CLIENT,
          connection(cluster, volume, brick),
          List.of());
    }
    if (volume.isReplicated()) {
      for (ReplicaSet set : volume.sets()) {
        List<String> members = set.bricks().stream().map(volume::subvolume).toList();
        graph.add(set.name(), ReplicaOptions.REPLICATE, replication(volume, members), members);
      }
    }
    boolean parallel = ClientOptions.PARALLEL_READDIR.isOn(volume.options());
    if (parallel) {
      long share =
          ClientOptions.READDIR_CACHE_LIMIT.number(volume.options()) / volume.sets().size();
      for (ReplicaSet set : volume.sets()) {
        graph.add(
            linkName(volume, set.bricks().getFirst()),
            ClientOptions.READDIR_AHEAD,
            Map.of("rda-cache-limit", Long.toString(share)),
            List.of(set.name()));
      }
    }
    graph.add(
        volume.name() + DISTRIBUTE_SUFFIX,
        ClientOptions.DISTRIBUTE,
        distribution(volume),
        linkNames(volume, volume.bricks()));
    // A client turns TLS on or off only in a new graph, which another name makes it build.
    String utime = AccessOptions.CLIENT_TLS.isOn(volume.options()) ? "-utime-tls" : "-utime";
    graph.stack(volume.name() + utime, "features/utime", Map.of("noatime", "on"));
    for (ClientOptions.Stage stage : ClientOptions.STAGES) {
      boolean belowDistribute =
          parallel && stage.translatorType().equals(ClientOptions.READDIR_AHEAD);
      if (stage.option().isOn(volume.options()) && !belowDistribute) {
        graph.stack(stage.translatorType(), Map.of());
      }
    }
    Translator upcall = brickLayer(volume, BrickOptions.UPCALL);
    Translator server = brickLayer(volume, BrickOptions.SERVER);
    // A stock client shows every brick the volume-id that it finds here. It ignores our own lines,
    // which tell the Java client how far it may trust its caches.
    graph.stack(
        volume.name(),
        "debug/io-stats",
        Map.of(
            "volume-id",
            volume.id().toString(),
            "log-level",
            "INFO",
            "count-fop-hits",
            "off",
            "latency-measurement",
            "off",
            Keys.INTEREST_SECONDS,
            Long.toString(
                upcall.flag("cache-invalidation", false)
                    ? upcall.number("cache-invalidation-timeout", 0)
                    : 0),
            Keys.RECALL_SECONDS,
            brickLayer(volume, BrickOptions.LEASES).text("lease-lock-recall-timeout"),
            Keys.SILENCE_SECONDS,
            Long.toString(server.number("keepalive-timeout", 0) + server.number("hold-time", 0))));
    return graph.text();
  }

  /** Whether its clients take a miss on a name's hashed brick for the truth. */
  public static boolean trustsLayouts(DesiredState.Volume served) {
    return Volfile.parse(served.clientVolfile())
        .named(served.name() + DISTRIBUTE_SUFFIX)
        .flag(LOOKUP_OPTIMIZE, true);
  }

  /** The child of distribute that leads to a brick. */
  static String linkName(Volume volume, Brick brick) {
    ReplicaSet set = volume.setOf(brick);
    return ClientOptions.PARALLEL_READDIR.isOn(volume.options())
        ? volume.name() + "-readdir-ahead-" + set.number()
        : set.name();
  }

  private static Translator brickLayer(Volume volume, String type) {
    return new Translator(type, type, Catalogue.linesOf(type, volume.options()), List.of());
  }

  private static List<String> linkNames(Volume volume, List<Brick> bricks) {
    return bricks.stream().map(brick -> linkName(volume, brick)).distinct().toList();
  }

  private static Map<String, String> connection(Cluster cluster, Volume volume, Brick brick) {
    boolean ipv6 =
        brick.host().contains(":") || cluster.node(brick.nodeId()).address().contains(":");
    Map<String, String> options =
        new HashMap<>(
            Map.of(
                "remote-host",
                brick.host(),
                "remote-port",
                Integer.toString(brick.port()),
                "remote-subvolume",
                brick.realPath(),
                "transport-type",
                "tcp",
                "transport.address-family",
                ipv6 ? "inet6" : "inet",
                "transport.socket.keepalive-time",
                "20",
                "transport.socket.keepalive-interval",
                "2",
                "transport.socket.keepalive-count",
                "9",
                "send-gids",
                "on",
                "strict-locks",
                "off"));
    options.put(Handshake.REPLICAS, Graph.replicas(volume, brick));
    return options;
  }

  private static Map<String, String> replication(Volume volume, List<String> members) {
    Map<String, String> options = new HashMap<>();
    options.put("afr-pending-xattr", String.join(",", members));
    options.put("volume-id", volume.id().toString());
    if (volume.replication().arbiters() > 0) {
      options.put("arbiter-count", Integer.toString(volume.replication().arbiters()));
    }
    return options;
  }

  private static Map<String, String> distribution(Volume volume) {
    Map<String, String> options = new HashMap<>();
    // Release 11 would not look first: it would fail on a stale link file, and take a directory
    // that is not empty off the bricks where it is.
    options.put("rmdir-optimize", "off");
    if (!volume.leaving().isEmpty()) {
      options.put("decommissioned-bricks", String.join(",", linkNames(volume, volume.leaving())));
    }
    // libgfapi keeps a directory's layout for as long as its graph lives. If it trusted a miss
    // under a layout from before a task, it would not find the files that the task moved.
    if (volume.layoutsRewritten()) {
      options.put(LOOKUP_OPTIMIZE, "off");
    }
    return options;
  }
}
