package io.mortar.client.internal;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.protocol.Bytes;
import net.jqwik.api.Example;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

class PathTextTest {
  @Property(seed = "1", tries = 500)
  void anyBytesSurviveAsText(@ForAll byte[] name) {
    assertThat(PathText.encode(PathText.decode(Bytes.wrap(name))).array()).isEqualTo(name);
  }

  @Example
  void utf8IsPlainText() {
    assertThat(PathText.decode(Bytes.utf8("café 💀"))).isEqualTo("café 💀");
    assertThat(PathText.encode("café 💀")).isEqualTo(Bytes.utf8("café 💀"));
  }
}
