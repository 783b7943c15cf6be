package io.mortar.protocol.volfile;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class VolfileTest {
  @Test
  void readsStockSyntax() {
    Volfile volfile =
        Volfile.parse(
            """
            # generated
            volume v-client-0
                type protocol/client
                option remote-subvolume "/data/my brick" # a comment
                option send-gids True
            end-volume
            volume v-dht
            \ttype cluster/distribute
                subvolumes v-client-0
            end-volume
            """);
    assertThat(volfile.top().subvolumes()).containsExactly("v-client-0");
    assertThat(volfile.named("v-client-0").text("remote-subvolume")).isEqualTo("/data/my brick");
    assertThat(volfile.ofType("protocol/client").getFirst().flag("send-gids", false)).isTrue();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        " ",
        "two words",
        "\"",
        "\\",
        "a\\\"b\\",
        "#",
        "a#b",
        "end-volume",
        "$HOME",
        "日本語",
        "a\u2028b",
        "\u3000"
      })
  void awkwardTextStaysText(String text) {
    assertThat(Volfile.parse(with(text).toString())).isEqualTo(with(text));
  }

  @ParameterizedTest
  @ValueSource(strings = {"`id`", "a\nend-volume", "a\0b"})
  void textThatAStockClientWouldMisreadIsRefused(String text) {
    assertThatThrownBy(() -> with(text).toString()).isInstanceOf(IllegalArgumentException.class);
  }

  @ParameterizedTest
  @CsvSource({
    "'',no translator",
    "type a/b,line 1",
    "volume a|type a/b,lacks end-volume",
    "volume a|end-volume,line 2",
    "volume a|option k \"v,line 2 has an unclosed quote",
    "volume a|type a/b|subvolumes b|end-volume,not defined",
    "volume a|type a/b|end-volume|volume a|type a/b|end-volume,twice"
  })
  void aFaultIsNamed(String lines, String message) {
    assertThatThrownBy(() -> Volfile.parse(lines.replace('|', '\n')))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining(message);
  }

  @ParameterizedTest
  @CsvSource({"100000,1", "40,2"})
  void aGraphThatIsTooDeepOrTakesForEverToWalkIsRefused(int depth, int edges) {
    var text = new StringBuilder("volume v0\ntype a/b\nend-volume\n");
    for (int i = 0; i < depth; i++) {
      text.append(
          "volume v"
              + (i + 1)
              + "\ntype a/b\nsubvolumes"
              + (" v" + i).repeat(edges)
              + "\nend-volume\n");
    }

    assertThatThrownBy(() -> Volfile.parse(text.toString()))
        .hasMessageContaining("translators deep");
  }

  private static Volfile with(String value) {
    return new Volfile(
        List.of(new Translator("v", "storage/posix", Map.of("directory", value), List.of())));
  }
}
