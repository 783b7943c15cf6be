package io.mortar.agent.heal;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;

/** One directory's names on each replica, read without a lock. */
record Listings(List<Map<Bytes, Gfid>> byReplica) {
  /** Where GlusterFS's own heal keeps files for a while; each brick has its own. */
  private static final String STOCK_SHELF = ".glusterfs-anonymous-inode";

  static Listings of(SetLink link, Gfid directory) {
    List<Map<Bytes, Gfid>> listings =
        link.all().stream().map(replica -> link.list(replica, directory)).toList();
    for (Map<Bytes, Gfid> listing : listings) {
      listing
          .keySet()
          .removeIf(
              name ->
                  Set.of(".", "..").contains(name.latin1())
                      || (directory.equals(Gfid.ROOT) && name.latin1().startsWith(STOCK_SHELF)));
    }
    return new Listings(listings);
  }

  /** The names that are not the same file everywhere. */
  List<Bytes> differing() {
    return byReplica.stream()
        .flatMap(listing -> listing.keySet().stream())
        .filter(
            name ->
                byReplica.stream()
                    .anyMatch(
                        listing ->
                            !Objects.equals(listing.get(name), byReplica.getFirst().get(name))))
        .distinct()
        .toList();
  }

  boolean isOnAny(List<Integer> replicas, Bytes name) {
    return replicas.stream().anyMatch(replica -> byReplica.get(replica).containsKey(name));
  }

  Stream<Gfid> files() {
    return byReplica.stream()
        .flatMap(listing -> listing.values().stream())
        .filter(file -> !file.isNone())
        .distinct();
  }
}
