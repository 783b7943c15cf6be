package io.mortar.glusterd.volfile;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.option.BrickOptions;
import java.util.List;
import java.util.Map;

/** The layers of one brick. */
public final class BrickVolfile {
  private static final List<String> ABOVE_POSIX =
      List.of(
          "features/access-control",
          "performance/io-threads",
          BrickOptions.LOCKS,
          BrickOptions.LEASES,
          BrickOptions.UPCALL,
          "features/migration",
          "features/resolve",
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
            brick.host()));
    ABOVE_POSIX.forEach(type -> graph.stack(type, Map.of()));
    return graph.text();
  }
}
