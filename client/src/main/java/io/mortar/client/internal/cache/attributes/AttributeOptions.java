package io.mortar.client.internal.cache.attributes;

import io.mortar.client.internal.cache.Promises;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.text.Glob;
import io.mortar.protocol.volfile.Translator;
import java.util.List;
import java.util.stream.Stream;

/**
 * How attributes are cached.
 *
 * @param xattrs the names of the xattrs to cache, in which {@code *} stands for any text
 */
public record AttributeOptions(long lifetimeNanos, List<String> xattrs) {
  public static final AttributeOptions OFF = new AttributeOptions(0, List.of());

  private record Group(String option, boolean byDefault, String names) {}

  private static final List<Group> GROUPS =
      List.of(
          new Group("cache-capability-xattrs", true, "security.capability"),
          new Group("cache-ima-xattrs", true, "security.ima"),
          new Group("cache-selinux", false, Keys.SELINUX_LABEL),
          new Group("cache-posix-acl", false, Keys.ACCESS_ACL + "," + Keys.DEFAULT_ACL),
          new Group("cache-swift-metadata", false, "user.swift.metadata"),
          new Group(
              "cache-samba-metadata",
              false,
              "user.DOSATTRIB,user.DosStream.*,user.org.netatalk.Metadata,"
                  + "user.org.netatalk.ResourceFork,security.NTACL"));

  /** Off unless the bricks report changes. */
  public static AttributeOptions of(Translator layer, Promises bricks) {
    Stream<String> lists =
        Stream.concat(
            GROUPS.stream()
                .filter(group -> layer.flag(group.option(), group.byDefault()))
                .map(Group::names),
            Stream.of(layer.options().getOrDefault("xattr-cache-list", "")));
    return new AttributeOptions(
        bricks.withinInterestNanos(layer.seconds("md-cache-timeout", 1)),
        lists
            .flatMap(list -> Stream.of(list.split(",", -1)))
            .map(String::strip)
            .filter(name -> !name.isEmpty())
            .toList());
  }

  boolean isOn() {
    return lifetimeNanos > 0;
  }

  /** Never the volume's own, which are computed or change unreported. */
  boolean caches(String xattr) {
    return !xattr.isEmpty()
        && !xattr.startsWith("glusterfs.")
        && (!xattr.startsWith("trusted.")
            || Stream.of("glusterfs", "gfid", "afr", "ec")
                .noneMatch(own -> xattr.startsWith("trusted." + own)))
        && xattrs.stream().anyMatch(glob -> Glob.matches(glob, xattr));
  }
}
