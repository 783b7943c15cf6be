package io.mortar.client.internal.cache;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.client.internal.cache.attributes.AttributeOptions;
import io.mortar.client.internal.cache.names.NameOptions;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.volfile.Translator;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class OptionsTest {
  private static final Map<String, String> LONG_TIMEOUTS =
      Map.of("nl-cache-timeout", "600", "md-cache-timeout", "600");

  @Test
  void noCacheOutlivesTheBricksInterest() {
    Promises bricks =
        Promises.of(List.of(layer(Map.of(Keys.INTEREST_SECONDS, "30", Keys.RECALL_SECONDS, "5"))));
    long thirtySeconds = Duration.ofSeconds(30).toNanos();
    assertThat(bricks.recall()).hasSeconds(5);
    assertThat(NameOptions.of(layer(LONG_TIMEOUTS), bricks).lifetimeNanos())
        .isEqualTo(thirtySeconds);
    assertThat(AttributeOptions.of(layer(LONG_TIMEOUTS), bricks).lifetimeNanos())
        .isEqualTo(thirtySeconds);
  }

  @Test
  void withoutInvalidationOnlyNamesAreCached() {
    Promises bricks = Promises.of(List.of(layer(Map.of())));
    assertThat(NameOptions.of(layer(LONG_TIMEOUTS), bricks).lifetimeNanos())
        .isEqualTo(Duration.ofSeconds(600).toNanos());
    assertThat(AttributeOptions.of(layer(LONG_TIMEOUTS), bricks).lifetimeNanos()).isZero();
  }

  @Test
  void aStockVolfileIsTakenToHaveTheDefaultInterest() {
    assertThat(Promises.of(List.of(layer(Map.of("cache-invalidation", "on")))).interest())
        .hasSeconds(60);
  }

  @Test
  void aLeaseMayGoAtTheRecallTimeoutOrAfterASilenceIfThatIsShorter() {
    assertThat(
            Stream.of("5", "600")
                .map(
                    silence ->
                        Promises.of(
                                List.of(
                                    layer(
                                        Map.of(
                                            Keys.RECALL_SECONDS,
                                            "60",
                                            Keys.SILENCE_SECONDS,
                                            silence))))
                            .purge()
                            .toSeconds()))
        .containsExactly(5L, 60L);
  }

  @Test
  void sizesMayHaveUnits() {
    Translator sizes = layer(Map.of("a", "4096", "b", "10MB", "c", "1.5kb"));
    assertThat(Stream.of("a", "b", "c", "d").map(key -> Sizes.of(sizes, key, 7)))
        .containsExactly(4096L, 10L << 20, 1536L, 7L);
  }

  private static Translator layer(Map<String, String> options) {
    return new Translator("v", "any", options, List.of());
  }
}
