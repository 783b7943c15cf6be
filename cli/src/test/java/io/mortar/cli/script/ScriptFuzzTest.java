package io.mortar.cli.script;

import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import io.mortar.cli.command.Failure;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

class ScriptFuzzTest {
  private static final Map<String, String> VARIABLES = Map.of("A", "'a' $A (\\", "EMPTY", "");

  @FuzzTest
  void isRefusedOrSplitsIntoWordsThatCanBeQuotedAgain(byte[] script) throws IOException {
    var lines = new Lines(new ByteArrayInputStream(script));
    while (true) {
      List<String> words = new ArrayList<>(List.of("echo"));
      try {
        String line = lines.next();
        if (line == null) {
          return;
        }
        words.addAll(Words.split(line, VARIABLES::get));
      } catch (Failure refusal) {
        assertThat(refusal.getMessage()).hasLineCount(1);
        return;
      }
      assertThat(Words.split(Words.join(words), _ -> null)).isEqualTo(words);
    }
  }
}
