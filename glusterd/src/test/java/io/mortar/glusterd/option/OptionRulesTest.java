package io.mortar.glusterd.option;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.api.Options;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class OptionRulesTest {
  private static Map<String, String> set(String... pairs) {
    return OptionRules.set(
        Map.of(),
        IntStream.range(0, pairs.length / 2)
            .mapToObj(i -> new Options.Setting(pairs[2 * i], pairs[2 * i + 1]))
            .toList());
  }

  @ParameterizedTest
  @CsvSource({
    "leases,YES,on",
    "lease-lock-recall-timeout,2min,120",
    "nl-cache-limit,1.5MB,1572864",
    "nl-cache-limit,10 MiB,10485760",
    "md-cache-timeout,010,10",
    "min-free-disk,5,5%",
    "min-free-disk,1gb,1073741824",
    "rebal-throttle,Lazy,lazy",
    "md-cache,false,off",
    "xattr-cache-list,'user.a, user.b*','user.a,user.b*'"
  })
  void aValueIsKeptAsTypedAndNormalisedForVolfiles(String key, String typed, String normal) {
    Map<String, String> options = set(key, typed);
    assertThat(options).containsExactly(Map.entry(Catalogue.find(key).key(), typed));
    assertThat(Catalogue.find(key).text(options)).isEqualTo(normal);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "leases|maybe|on or off",
        "rebal-throttle|agressive|Did you mean aggressive?",
        "group|smaba|Did you mean samba?",
        "md-cache-timeout|601|0s to 600s",
        "md-cache-timeout|-1|0s to 600s",
        "md-cache-timeout|1.5|0s to 600s",
        "nl-cache-limit|9999999999999999999PB|0 to 1GB",
        "min-free-disk|100%|0% to 99%",
        "xattr-cache-list|user.`id`|xattr names",
        "xattr-cache-list|type|xattr names",
        "features.leasess|on|Did you mean features.leases?",
        "cluster.leases|on|Did you mean features.leases?",
        "cache-invalidation|on|features.cache-invalidation or performance.cache-invalidation",
        "features.quota|on|does not have quota",
        "nfs.disable|off|NFS server",
        "group|virt|metadata-cache, nl-cache, samba",
        "user.a b|x|not a valid option name"
      })
  void aBadSettingSaysWhatWouldWork(String key, String value, String hint) {
    assertThatThrownBy(() -> set("leases", "on", key, value))
        .isInstanceOf(Refusal.class)
        .hasMessageContaining(hint);
  }

  @Test
  void laterPairsOverrideAGroup() {
    assertThat(set("group", "samba", "md-cache-timeout", "5"))
        .containsEntry("performance.parallel-readdir", "on")
        .containsEntry("performance.md-cache-timeout", "5");
  }

  @Test
  void userOptionsAreBoundedAndOneLine() {
    assertThatThrownBy(() -> set("user.a", "x\u001b[2J")).hasMessageContaining("control character");
    assertThatThrownBy(() -> set("user.a", "x".repeat(OptionRules.VALUE_CHARS_MAX + 1)))
        .hasMessageContaining("too long");
    assertThatThrownBy(
            () ->
                OptionRules.set(
                    Map.of(),
                    IntStream.rangeClosed(0, OptionRules.USER_OPTIONS_MAX)
                        .mapToObj(n -> new Options.Setting("user." + n, "x"))
                        .toList()))
        .hasMessageContaining("Reset some");
  }

  @Test
  void everyDefaultAndEveryGroupIsAccepted() {
    Catalogue.describe()
        .options()
        .forEach(option -> assertThat(set(option.key(), option.defaultValue())).hasSize(1));
    Catalogue.describe()
        .groups()
        .forEach(group -> assertThat(set("group", group.name())).hasSameSizeAs(group.settings()));
  }

  @Test
  void theManualHasEveryOptionAsDeclared() throws IOException {
    List<String> rows =
        Catalogue.describe().options().stream()
            .map(
                o ->
                    "| `%s` | %s | %s | %s |"
                        .formatted(
                            o.key(), o.defaultValue(), o.range().replace("*", "\\*"), o.help()))
            .toList();
    assertThat(Files.readAllLines(Path.of("../docs/options.md"))).containsAll(rows);
  }
}
