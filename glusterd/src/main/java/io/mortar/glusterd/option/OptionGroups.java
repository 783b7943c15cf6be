package io.mortar.glusterd.option;

import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.api.Options;
import io.mortar.protocol.text.Spelling;
import java.util.List;

/** The sets of options that {@code volume set VOL group NAME} applies. */
final class OptionGroups {
  static final List<Options.Group> ALL =
      List.of(
          group(
              "metadata-cache",
              """
              features.cache-invalidation=on
              features.cache-invalidation-timeout=600
              performance.stat-prefetch=on
              performance.cache-invalidation=on
              performance.md-cache-timeout=600
              network.inode-lru-limit=200000
              """),
          group(
              "nl-cache",
              """
              features.cache-invalidation=on
              features.cache-invalidation-timeout=600
              performance.nl-cache=on
              performance.nl-cache-timeout=600
              network.inode-lru-limit=200000
              """),
          group(
              "samba",
              """
              features.cache-invalidation=on
              features.cache-invalidation-timeout=600
              performance.cache-samba-metadata=on
              performance.stat-prefetch=on
              performance.cache-invalidation=on
              performance.md-cache-timeout=600
              network.inode-lru-limit=200000
              performance.nl-cache=on
              performance.nl-cache-timeout=600
              performance.readdir-ahead=on
              performance.parallel-readdir=on
              performance.write-behind=off
              """));

  private OptionGroups() {}

  static List<Options.Setting> settingsOf(String group) {
    List<String> names = ALL.stream().map(Options.Group::name).toList();
    return ALL.stream()
        .filter(g -> g.name().equals(group))
        .findFirst()
        .orElseThrow(
            () ->
                Refusal.invalid(
                    "NO_SUCH_GROUP",
                    "Group " + Refusal.excerpt(group) + " does not exist.",
                    Spelling.didYouMean(group, names)
                        .orElse("Use one of " + String.join(", ", names) + ".")))
        .settings();
  }

  private static Options.Group group(String name, String lines) {
    return new Options.Group(
        name,
        lines
            .lines()
            .map(line -> line.split("=", 2))
            .map(pair -> new Options.Setting(pair[0], pair[1]))
            .toList());
  }
}
