package io.mortar.protocol;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HexFormat;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class BytesTest {
  @ParameterizedTest
  @CsvSource({
    "'',''",
    "636166c3a9,café",
    "f09f9880,😀",
    "611b5b306d0a,a\\x1b[0m\\x0a",
    "61ff62,a\\xffb",
    "e697,\\xe6\\x97",
    "c29b,\\x9b"
  })
  void printsSafelyOnATerminal(String hex, String shown) {
    assertThat(Bytes.wrap(HexFormat.of().parseHex(hex))).hasToString(shown);
  }

  @Test
  void ordersBytesAsUnsigned() {
    assertThat(Bytes.latin1("\u00ff")).isGreaterThan(Bytes.latin1("a"));
  }
}
