package io.mortar.glusterd.option;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.protocol.api.Options;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ConflictRulesTest {
  @ParameterizedTest
  @CsvSource({
    "leases=on, LEASES_WITH_OPEN_BEHIND",
    "leases=on open-behind=off lock-migration=off, LEASES_WITHOUT_MIGRATION",
    "lazy-open=on, LAZY_OPEN_WITH_MIGRATION",
    "nl-cache=On, NL_CACHE_WITHOUT_INVALIDATION",
    "group=nl-cache cache-invalidation-timeout=1m, CACHE_OUTLIVES_INVALIDATION",
    "group=metadata-cache cache-invalidation-timeout=599, CACHE_OUTLIVES_INVALIDATION",
    "performance.cache-invalidation=on, INVALIDATION_NOT_SENT",
    "quick-read-cache-invalidation=on, INVALIDATION_NOT_SENT",
    "md-cache-timeout=600, LONG_CACHE_WITHOUT_INVALIDATION",
    "qr-cache-timeout=61, LONG_CACHE_WITHOUT_INVALIDATION",
    "frame-timeout=50 leases=on open-behind=off, WAIT_OUTLASTS_CLIENT",
    "frame-timeout=60 hold-time=150, WAIT_OUTLASTS_CLIENT",
    "strict-o-direct=on remote-dio=enable, DIRECT_IO_FILTERED",
    "qr-cache-timeout=5 quick-read-cache-timeout=6, OVERRIDDEN",
    "quick-read-cache-size=0, CACHE_WITHOUT_MEMORY",
    "nl-cache-limit=20MB features.cache-invalidation=on, TRANSLATOR_OFF",
    "cache-size=64MB quick-read=off, TRANSLATOR_OFF"
  })
  void aConflictIsFoundAndItsFixEndsIt(String settings, String code) {
    Map<String, String> options = set(settings);
    List<Options.Warning> warnings = ConflictRules.in(options);

    assertThat(warnings).extracting(Options.Warning::code).containsExactly(code);
    assertThat(ConflictRules.in(OptionRules.set(options, warnings.getFirst().fix()))).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "user.a=b",
        "group=samba",
        "group=nl-cache",
        "group=metadata-cache",
        "cache-size=64MB",
        "parallel-readdir=on rda-cache-limit=20MB",
        "md-cache-timeout=60"
      })
  void soundSettingsHaveNone(String settings) {
    assertThat(ConflictRules.in(set(settings))).isEmpty();
  }

  private static Map<String, String> set(String settings) {
    return OptionRules.set(
        Map.of(),
        Stream.of(settings.split(" "))
            .map(pair -> pair.split("=", 2))
            .map(pair -> new Options.Setting(pair[0], pair[1]))
            .toList());
  }
}
