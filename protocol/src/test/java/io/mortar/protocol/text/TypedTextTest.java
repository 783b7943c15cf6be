package io.mortar.protocol.text;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class TypedTextTest {
  @ParameterizedTest
  @CsvSource({
    "4096,4096",
    "10MB,10485760",
    "10 MiB,10485760",
    "1.5k,1536",
    "2\u00a0Gi,2147483648",
    "7 bytes,7"
  })
  void readsSizes(String typed, long bytes) {
    assertThat(Amounts.bytes(typed)).contains(bytes);
  }

  @ParameterizedTest
  @CsvSource({"90,90000", "90s,90000", "1.5 Minutes,90000", "250ms,250", "1d,86400000"})
  void readsDurations(String typed, long millis) {
    assertThat(Amounts.duration(typed)).contains(Duration.ofMillis(millis));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "MB",
        "-1",
        "1e3",
        "1,5MB",
        "1.2.3",
        "0.0001",
        "10 parsecs",
        "99999999999999999999"
      })
  void refusesWhatIsNoAmount(String typed) {
    assertThat(Amounts.bytes(typed)).isEmpty();
    assertThat(Amounts.duration(typed)).isEmpty();
    assertThat(Amounts.count(typed)).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({"statsu,status", "STOP,stop", "rebal,rebalance", "x,''", "elephant,''"})
  void suggestsOnlyWhatIsClose(String typed, String meant) {
    assertThat(
            String.join(" ", Spelling.nearest(typed, List.of("status", "stop", "rebalance", "v"))))
        .isEqualTo(meant);
  }
}
