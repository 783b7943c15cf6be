package io.mortar.glusterd.namespace;

import static java.util.Objects.requireNonNull;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.layout.Shares;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Reply;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Collectors;

/** The room on a brick's file system. Bricks with equal {@code fileSystem} share it. */
public record Space(FileSystem fileSystem, long bytes, long bytesFree) {
  public record FileSystem(UUID nodeId, long device, long id) {}

  /** A replica set has the room of its fullest brick with data. */
  public static Map<Brick, Space> of(Bricks bricks, Collection<Brick> some) {
    Map<Brick, Space> each = ofEach(bricks, bricks.replicasOf(some));
    Map<Brick, Space> spaces = new LinkedHashMap<>();
    for (Brick first : some) {
      spaces.put(
          first,
          bricks.replicasOf(first).stream()
              .filter(brick -> !bricks.volume().isArbiter(brick))
              .map(brick -> requireNonNull(each.get(brick)))
              .min(Comparator.comparingLong(Space::bytesFree))
              .orElseThrow());
    }
    return spaces;
  }

  private static Map<Brick, Space> ofEach(Bricks bricks, Collection<Brick> some) {
    Map<Brick, Reply> roots = bricks.callEach(some, _ -> new Fop.Discover(Gfid.ROOT), Dict.EMPTY);
    Map<Brick, Space> spaces = new LinkedHashMap<>();
    bricks
        .callEach(some, _ -> new Fop.Statfs(Gfid.ROOT), Dict.EMPTY)
        .forEach(
            (brick, reply) -> {
              Body.Space space =
                  Bricks.checked(brick, "read the free space", reply).expect(Body.Space.class);
              Iatt root =
                  Bricks.checked(brick, "read the root", requireNonNull(roots.get(brick)))
                      .expect(Body.Found.class)
                      .file();
              spaces.put(
                  brick,
                  new Space(
                      new FileSystem(brick.nodeId(), root.device(), space.id()),
                      space.blocks() * space.fragmentSize(),
                      space.blocksAvailable() * space.fragmentSize()));
            });
    return spaces;
  }

  /** Weights by capacity, for all bricks but those that leave. */
  public static Shares shares(Bricks bricks, Collection<Brick> leaving) {
    Map<Brick, Space> spaces =
        of(bricks, bricks.all().stream().filter(brick -> !leaving.contains(brick)).toList());
    Map<FileSystem, Long> tenants =
        spaces.values().stream()
            .collect(Collectors.groupingBy(Space::fileSystem, Collectors.counting()));
    Map<String, Long> weights = new HashMap<>();
    spaces.forEach(
        (brick, space) ->
            weights.put(
                bricks.volume().subvolume(brick),
                Math.max(1, space.bytes() / tenants.getOrDefault(space.fileSystem(), 1L))));
    return new Shares(weights);
  }
}
