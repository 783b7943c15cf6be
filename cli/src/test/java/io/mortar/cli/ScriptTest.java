package io.mortar.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.cli.command.Confirmation;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

class ScriptTest {
  private static final String SCRIPT =
      """
      # A comment ending in a backslash \\
      set GREETING "héllo  ${USER}"
      echo ${GREETING} '${USER}' a\\ b "\\"" # it's a comment

      echo one \\
        two#2
      """;
  private static final Run RESULT = new Run(0, "héllo  ada ${USER} a b \"\none two#2\n", "");

  @TempDir Path directory;

  static Stream<byte[]> savedOtherwise() {
    return Stream.of(
        utf8(SCRIPT),
        utf8("\uFEFF" + SCRIPT),
        utf8(SCRIPT.replace("\n", "\r\n")),
        utf8(SCRIPT.replace("\n", "\r")),
        utf8(SCRIPT.strip()),
        utf8(SCRIPT.replace("echo ", "\techo\t")),
        utf8(
            SCRIPT
                .replace("echo ", "gluster\u00a0--mode=script echo ")
                .replace("set ", "mortar set ")),
        SCRIPT.getBytes(StandardCharsets.UTF_16),
        ("\uFEFF" + SCRIPT).getBytes(StandardCharsets.UTF_16LE),
        SCRIPT.getBytes(StandardCharsets.UTF_16LE),
        SCRIPT.getBytes(StandardCharsets.UTF_16BE));
  }

  @ParameterizedTest
  @MethodSource("savedOtherwise")
  void runsTheSameHoweverItWasSaved(byte[] script) throws IOException {
    assertThat(file(script)).isEqualTo(RESULT);
    assertThat(piped(script)).isEqualTo(RESULT);
  }

  @Test
  void stopsAtTheFirstErrorAndNamesItsLine() {
    Run run = piped(utf8("echo \\\r\n a\r\n\r\necho ${NOPE}\r\necho b\r\n"));

    assertThat(run.out()).isEqualTo("a\n");
    assertThat(run.err()).startsWith("stdin:4: ${NOPE} is not set").hasLineCount(1);
    assertThat(run.status()).isEqualTo(2);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "echo \"open | is not closed",
        "echo café | save the script as UTF-8",
        "echo ${1} | ${NAME}",
        "echo $(date) | ${NAME}",
        "echo \033[1mbold | colour codes",
        "volume list > file | is for a shell",
        "volume list 2>/dev/null | is for a shell",
        "volume add-brick v h:/b; | is for a shell",
        "volume add-brick v h:/$1 | takes no arguments",
        "exit 0 | takes nothing after it",
        "echo \\ | cut short"
      })
  void damagedFileRunsNothing(String secondLine, String problem) throws IOException {
    Run run = file(("echo first\n" + secondLine).getBytes(StandardCharsets.ISO_8859_1));

    assertThat(run.out()).isEmpty();
    assertThat(run.err()).contains("setup.mortar:2: ", problem);
  }

  @Test
  void variablesAreWrittenAsInAShell() {
    assertThat(piped(utf8("A=\"x y\"\necho $A-${B:-none} ${USER:-none} 5$ \\$A")).out())
        .isEqualTo("x y-none ada 5$ $A\n");
  }

  @Test
  void keepGoingReportsEveryFailureAndExitsOne() {
    Run run =
        Run.of(
            directory,
            Confirmation.ALWAYS,
            utf8("ecoh a\necho b\necho ${NOPE}\necho c"),
            "--keep-going");

    assertThat(run.out()).isEqualTo("b\nc\n");
    assertThat(run.err().lines().map(line -> line.substring(0, 8)))
        .containsExactly("stdin:1:", "stdin:3:", "stdin: 2");
    assertThat(run.status()).isEqualTo(1);
  }

  @Test
  void dryRunPrintsAndChecksEveryLineWithNoDaemon() {
    Run run =
        Run.of(
            directory,
            Confirmation.ALWAYS,
            utf8("set V 'a b'\nvolume delte v\nvolume delete $V"),
            "--dry-run");

    assertThat(run.out()).isEqualTo("stdin:1: set V 'a b'\nstdin:3: volume delete 'a b'\n");
    assertThat(run.err()).contains("stdin:2: ", "Did you mean delete?", "1 of 3 commands");
    assertThat(run.status()).isEqualTo(2);
  }

  @Test
  void dryRunNamesWhatMortarLacks() {
    assertThat(
            Run.of(
                    directory,
                    Confirmation.ALWAYS,
                    utf8("gluster volume quota v enable"),
                    "--dry-run")
                .err())
        .contains("stdin:1: ", "does not support quotas");
  }

  @Test
  void aRootPromptIsNeverRunButIsNamed() {
    assertThat(piped(utf8("# gluster volume stop v\n")).err()).contains("pasted prompt");
    assertThat(piped(utf8("# gluster volume stop v\necho a"))).isEqualTo(new Run(0, "a\n", ""));
  }

  @Test
  void formatFlagAppliesToItsLineOnly() {
    assertThat(piped(utf8("echo a --json\necho b\nexit\necho c")).out())
        .isEqualTo("{\"message\":\"a\"}\nb\n");
  }

  @Test
  void failureComesInTheFormatOfItsLine() throws IOException {
    assertThat(piped(utf8("volume list --json")).json().at("/error/message").asText())
        .startsWith("stdin:1: Connection failed");
  }

  @Test
  void endlessLineIsRefused() {
    assertThat(piped(utf8("echo " + "x".repeat(2 << 20))).err())
        .startsWith("stdin:1: The line is longer than");
  }

  @Test
  void missingFileIsNamed() {
    Path missing = directory.resolve("none");

    assertThat(Run.of(directory, "-f", missing.toString()))
        .isEqualTo(new Run(1, "", missing + ": no such file or directory\n"));
  }

  private Run file(byte[] script) throws IOException {
    return Run.of(
        directory, "-f", Files.write(directory.resolve("setup.mortar"), script).toString());
  }

  private Run piped(byte[] script) {
    return Run.of(directory, Confirmation.ALWAYS, script);
  }

  /** Each of these took minutes when the line was searched again for every step. */
  @Test
  void hostileLinesAreReadInOnePass() {
    assertThat(piped(utf8("echo " + "a\\\n".repeat(1_100_000))).err())
        .contains("The line is longer");
    assertThat(piped(utf8("echo " + " \\\n".repeat(1_100_000))).err())
        .contains("The line is longer");
    assertThat(piped(utf8("echo (" + "|".repeat(1_000_000) + ")|")).err())
        .contains("'|' is for a shell");
  }

  @Test
  void variablesCannotMultiplyALine() {
    Run run = piped(utf8("set A " + "a".repeat(1_000_000) + "\necho" + " $A".repeat(300_000)));

    assertThat(run.err()).startsWith("stdin:2: The line's variables come to more than");
  }

  private static byte[] utf8(String text) {
    return text.getBytes(StandardCharsets.UTF_8);
  }
}
