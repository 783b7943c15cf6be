package io.mortar.cli.manual;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.cli.Commands;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Dispatcher;
import io.mortar.cli.script.Words;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** With {@code -Dregenerate}, writes the generated files instead of only checking them. */
class ManualTest {
  private static final Path COMPLETIONS = Path.of("../completions");
  private static final String FIX =
      "stale; run: mvn -q -Dquick -pl cli -am test -Dtest=ManualTest"
          + " -Dsurefire.failIfNoSpecifiedTests=false -Dregenerate";

  @BeforeAll
  static void regenerateIfAsked() throws IOException {
    if (System.getProperty("regenerate") != null) {
      for (Map.Entry<Path, String> file : generated().entrySet()) {
        Files.writeString(file.getKey(), file.getValue());
      }
    }
  }

  @Test
  void committedFilesMatchTheCommands() throws IOException {
    generated().forEach((file, text) -> assertThat(file).as(FIX).hasContent(text));
  }

  @Test
  void everyCommandHasAnExampleThatParsesAsIt() {
    for (Command command : Commands.CATALOG.advertised()) {
      assertThat(command.examples()).as("the examples of " + command.syntax().text()).isNotEmpty();
      for (String example : command.examples()) {
        assertThat(
                Dispatcher.understand(Commands.CATALOG, Words.split(example, name -> name))
                    .command()
                    .syntax())
            .as(example)
            .isEqualTo(command.syntax());
      }
    }
  }

  /** The stand-in for mortar answers only the line that it expects. */
  @ParameterizedTest
  @CsvSource({
    "'mortar volume reb', reb, rebalance",
    "'mortar pe', pe, peer",
    "'mortar volume status v h:/', /, '/a /b\\ c'",
  })
  void bashCompletes(String line, String readlineWord, String expected) throws Exception {
    String script =
        """
        source "$0"
        mortar() { [[ $* == complete-line*'volume status v h:/' ]] && printf '%s\\tBrick\\n' h:/a 'h:/b c'; }
        COMP_LINE=$1 COMP_POINT=${#1}
        _mortar mortar "$2"
        echo "${COMPREPLY[@]}"
        """;
    Process bash =
        new ProcessBuilder(
                "env",
                "-u",
                "BASH_ENV",
                "LC_ALL=C",
                "bash",
                "-c",
                script,
                COMPLETIONS.resolve("mortar.bash").toString(),
                line,
                readlineWord)
            .redirectErrorStream(true)
            .start();

    assertThat(bash.inputReader().lines()).containsExactly(expected);
    assertThat(bash.waitFor()).isZero();
  }

  private static Map<Path, String> generated() throws IOException {
    Map<Path, String> files = new LinkedHashMap<>();
    files.put(
        Path.of("../man/mortar.1"),
        ManPage.of(template("mortar.1"), Commands.CATALOG.advertised()));
    for (CompletionScript script : CompletionScript.values()) {
      files.put(
          COMPLETIONS.resolve(script.file), script.of(template(script.file), Commands.CATALOG));
    }
    return files;
  }

  private static String template(String name) throws IOException {
    return Files.readString(Path.of("src/manual", name + ".in"));
  }
}
