package io.mortar.glusterd.volfile;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.option.AccessOptions;
import io.mortar.glusterd.option.BrickOptions;
import io.mortar.protocol.afr.Changelog;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** The layers of one brick. */
public final class BrickVolfile {
  private static final String MIGRATION = "features/migration";
  private static final List<String> ABOVE_POSIX =
      List.of(
          "features/access-control",
          "performance/io-threads",
          BrickOptions.LOCKS,
          BrickOptions.LEASES,
          BrickOptions.UPCALL,
          MIGRATION,
          "features/resolve",
          BrickOptions.HEAL,
          AccessOptions.SQUASH,
          AccessOptions.READ_ONLY,
          "features/subdirectory",
          BrickOptions.SERVER);

  private BrickVolfile() {}

  public static String of(Volume volume, Brick brick) {
    var graph = new Graph(volume);
    graph.stack(
        "storage/posix",
        Map.of(
            "directory",
            brick.realPath(),
            "volume-id",
            volume.id().toString(),
            "node-uuid",
            brick.nodeId().toString(),
            "hostname",
            brick.host(),
            "replica",
            volume.isReplicated() ? "on" : "off"));
    if (volume.isArbiter(brick)) {
      graph.stack("features/arbiter", Map.of());
    }
    graph.stack("features/index", watchlist(volume, brick));
    ABOVE_POSIX.forEach(
        type ->
            graph.stack(
                type,
                switch (volume.isReplicated() ? type : "") {
                  case BrickOptions.UPCALL -> Map.of("replica", "on");
                  case MIGRATION -> setNames(volume, brick);
                  default -> Map.of();
                }));
    return graph.text();
  }

  private static Map<String, String> watchlist(Volume volume, Brick brick) {
    return volume.isReplicated()
        ? Map.of(
            "xattrop-pending-watchlist",
            volume.setOf(brick).bricks().stream()
                .map(member -> Changelog.PREFIX + volume.subvolume(member))
                .collect(Collectors.joining(",")))
        : Map.of();
  }

  /** What a brick must translate in the fops that it relays to another set. */
  private static Map<String, String> setNames(Volume volume, Brick brick) {
    return Map.of(
        "replicate", volume.setOf(brick).name(), "replicas", Graph.replicas(volume, brick));
  }
}
