package io.mortar.agent.heal;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;

/** One directory's names on each replica, read without a lock. */
record Listings(Map<Integer, Map<Bytes, Gfid>> byReplica) {
  /** Where GlusterFS's own heal keeps files for a while; each brick has its own. */
  private static final String STOCK_SHELF = ".glusterfs-anonymous-inode";

  static Listings of(SetLink link, Gfid directory) {
    Map<Integer, Map<Bytes, Gfid>> listings = new TreeMap<>();
    for (int replica : link.all()) {
      Map<Bytes, Gfid> listing = link.list(replica, directory);
      listing.keySet().removeIf(name -> isOwnToBrick(directory, name));
      listings.put(replica, listing);
    }
    return new Listings(listings);
  }

  static boolean isOwnToBrick(Gfid directory, Bytes name) {
    return Set.of(".", "..").contains(name.latin1())
        || (directory.equals(Gfid.ROOT) && name.latin1().startsWith(STOCK_SHELF));
  }

  /** The names that are not the same file everywhere. */
  List<Bytes> differing() {
    return byReplica.values().stream()
        .flatMap(listing -> listing.keySet().stream())
        .filter(
            name ->
                byReplica.values().stream().map(listing -> listing.get(name)).distinct().count()
                    > 1)
        .distinct()
        .toList();
  }

  boolean isOnAny(List<Integer> replicas, Bytes name) {
    return replicas.stream().anyMatch(replica -> on(replica).containsKey(name));
  }

  Map<Bytes, Gfid> on(int replica) {
    return Objects.requireNonNull(byReplica.get(replica));
  }

  Stream<Gfid> files() {
    return byReplica.values().stream()
        .flatMap(listing -> listing.values().stream())
        .filter(file -> !file.isNone())
        .distinct();
  }
}
