package io.mortar.protocol.volfile;

import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import io.mortar.protocol.Bytes;

class VolfileFuzzTest {
  @FuzzTest
  void isRefusedOrMeansTheSameWhenWrittenAgain(byte[] file) {
    Volfile volfile;
    String written;
    try {
      volfile = Volfile.parse(Bytes.wrap(file).utf8());
      written = volfile.toString();
    } catch (IllegalArgumentException refusal) {
      assertThat(refusal).isExactlyInstanceOf(IllegalArgumentException.class);
      return;
    }
    assertThat(Volfile.parse(written)).isEqualTo(volfile);
  }
}
