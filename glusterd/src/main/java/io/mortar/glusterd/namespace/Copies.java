package io.mortar.glusterd.namespace;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Changelog;
import io.mortar.protocol.dht.HashRange;
import io.mortar.protocol.dht.Layout;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.fop.Value;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** One directory on each brick that has it. */
public record Copies(Volume volume, Map<Brick, Copy> byBrick) {
  private static final Dict EVERY_XATTR = Dict.EMPTY.with(Keys.LIST_XATTR, 1);

  record Copy(Brick brick, Iatt attributes, Dict xattrs) {
    Optional<HashRange> range() {
      return Optional.ofNullable(xattrs.bytes(Keys.LAYOUT)).flatMap(HashRange::decode);
    }

    /** A file system that does not count subdirectories says 1. */
    boolean isLeaf() {
      return attributes.nlink() == 2;
    }

    boolean takesNames() {
      return range().filter(range -> !range.isEmpty()).isPresent();
    }

    /** Clients read the directory's xattrs from this copy, and heal the others from it. */
    boolean ownsXattrs() {
      return xattrs.has(Keys.MDS);
    }

    /** ACLs and what users set, without what the bricks and distribute keep for themselves. */
    Map<String, Value> usersXattrs() {
      Map<String, Value> theirs = new HashMap<>(xattrs.entries());
      theirs
          .keySet()
          .removeIf(
              name ->
                  name.startsWith("trusted.glusterfs.")
                      || name.startsWith(Keys.GFID)
                      || name.startsWith(Changelog.PREFIX)
                      || name.equals("security.selinux"));
      return theirs;
    }
  }

  public static Copies read(Bricks bricks, Gfid directory) {
    Map<Brick, Copy> copies = new LinkedHashMap<>();
    List<Brick> sets = bricks.all();
    Map<Brick, Reply> replies =
        bricks.callEach(bricks.replicasOf(sets), _ -> new Fop.Discover(directory), EVERY_XATTR);
    for (Brick brick : sets) {
      Reply reply = SetFops.describe(bricks, brick, directory, replies);
      if (!reply.isAbsent()) {
        copies.put(
            brick,
            new Copy(
                brick,
                Bricks.checked(brick, "read the directory", reply).expect(Body.Found.class).file(),
                reply.xdata()));
      }
    }
    return new Copies(bricks.volume(), copies);
  }

  Layout layout() {
    Map<String, HashRange> ranges = new LinkedHashMap<>();
    byBrick.forEach(
        (brick, copy) ->
            copy.range().ifPresent(range -> ranges.put(volume.subvolume(brick), range)));
    return new Layout(ranges);
  }

  /** What the volume would lose of the directory with {@code brick}, one of those that leave. */
  public Optional<String> stakeOf(Brick brick, List<Brick> leaving) {
    Copy copy = byBrick.get(brick);
    if (copy == null) {
      return Optional.empty();
    }
    if (leaving.containsAll(byBrick.keySet())) {
      return Optional.of("the only copy");
    }
    if (copy.takesNames()) {
      return Optional.of("a hash range");
    }
    return copy.ownsXattrs() ? Optional.of("the master xattrs") : Optional.empty();
  }

  List<String> subvolumes() {
    return byBrick.keySet().stream().map(volume::subvolume).toList();
  }

  /** The copy that the others should resemble. There must be one. */
  Copy model() {
    return Collections.max(
        byBrick.values(),
        Comparator.comparing(Copy::ownsXattrs)
            .thenComparing(Copy::takesNames)
            .thenComparing(copy -> copy.range().isPresent()));
  }
}
