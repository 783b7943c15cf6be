package io.mortar.cli.manual;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.cli.Commands;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** With {@code -Dregenerate}, writes the generated files instead of only checking them. */
class ManualTest {
  private static final Path MAN_PAGE = Path.of("../man/mortar.1");
  private static final Path COMPLETION = Path.of("../completions/mortar.bash");
  private static final String FIX =
      "stale; run: mvn -q -Dquick -pl cli -am test -Dtest=ManualTest -Dregenerate";

  @BeforeAll
  static void regenerateIfAsked() throws IOException {
    if (System.getProperty("regenerate") != null) {
      Files.writeString(MAN_PAGE, manPage());
      Files.writeString(COMPLETION, completion());
    }
  }

  @Test
  void committedFilesMatchTheCommands() throws IOException {
    assertThat(MAN_PAGE).as(FIX).hasContent(manPage());
    assertThat(COMPLETION).as(FIX).hasContent(completion());
  }

  @ParameterizedTest
  @CsvSource({
    "'mortar volume reb', rebalance",
    "'mortar --xml vol start m', media",
    "'mortar volume lock media ', clear list",
    "'mortar volume remove-brick media h:/a h:/b p', pause plan",
    "'mortar volume rebalance media --path /a st', start status stop",
    "'mortar up --api', --api-host --api-port",
  })
  void bashCompletes(String line, String expected) throws Exception {
    String script =
        """
        source "$0"
        mortar() { printf '%s\\n' media other; }
        COMP_LINE=$1 COMP_POINT=${#1}
        _mortar mortar
        printf '%s\\n' "${COMPREPLY[@]}" | sort -u
        """;
    Process bash =
        new ProcessBuilder("bash", "-c", script, COMPLETION.toString(), line)
            .redirectErrorStream(true)
            .start();

    assertThat(bash.inputReader().lines()).containsExactly(expected.split(" "));
    assertThat(bash.waitFor()).isZero();
  }

  private static String manPage() throws IOException {
    return ManPage.of(template("mortar.1.in"), Commands.CATALOG.advertised());
  }

  private static String completion() throws IOException {
    return BashCompletion.of(template("mortar.bash.in"), Commands.CATALOG.advertised());
  }

  private static String template(String name) throws IOException {
    return Files.readString(Path.of("src/manual", name));
  }
}
