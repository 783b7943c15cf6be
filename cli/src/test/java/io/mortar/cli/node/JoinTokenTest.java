package io.mortar.cli.node;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.mortar.protocol.StateFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class JoinTokenTest {
  private static final String TOKEN = "0123456789abcdef".repeat(4);

  @TempDir Path directory;

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
  void readsTheTokenHoweverItWasSaved(String encoding) throws IOException {
    Path file =
        Files.write(
            directory.resolve("token"),
            ("\ufeff " + TOKEN.toUpperCase(Locale.ROOT) + " \r\n").getBytes(encoding));
    assertThat(JoinToken.read(file)).isEqualTo(TOKEN);
  }

  @Test
  void refusesAnotherKindOfFile() throws IOException {
    Path file = Files.writeString(directory.resolve("token"), TOKEN.substring(1));
    assertThatThrownBy(() -> JoinToken.read(file)).hasMessageContaining("not a cluster token");
  }

  @Test
  void leavesTheTokenOfANodeWithItsOwnDaemon() throws IOException {
    var state = new StateFiles(directory);
    StateFiles.token(state.apiToken());
    String own = StateFiles.token(state.clusterToken());
    Path file = Files.writeString(directory.resolve("token"), TOKEN);
    for (boolean joinedBefore : new boolean[] {false, true}) {
      assertThatThrownBy(() -> JoinToken.install(file, state, joinedBefore))
          .hasMessageContaining("daemon of its own");
    }
    assertThat(StateFiles.token(state.clusterToken())).isEqualTo(own);
  }
}
