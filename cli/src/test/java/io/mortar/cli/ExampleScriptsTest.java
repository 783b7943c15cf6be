package io.mortar.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** A dry run prints each line as it would be run, so equal dry runs are equal runs. */
class ExampleScriptsTest {
  @TempDir Path directory;

  private enum Saved {
    BYTE_ORDER_MARK(text -> "\uFEFF" + text),
    CRLF(text -> text.replace("\n", "\r\n")),
    CR(text -> text.replace("\n", "\r")),
    UTF_16_FROM_WINDOWS(text -> "\uFEFF" + text.replace("\n", "\r\n"), StandardCharsets.UTF_16LE),
    UTF_16_BIG_ENDIAN(text -> text, StandardCharsets.UTF_16),
    UTF_16_UNMARKED(text -> text, StandardCharsets.UTF_16LE),
    TABS(text -> betweenWords(text, "\t")),
    NO_BREAK_SPACES(text -> betweenWords(text, "\u00a0")),
    TRAILING_BLANKS(text -> text.replace("\n", " \t\n")),
    LEADING_GLUSTER(text -> beforeCommands(text, "gluster ")),
    LEADING_MORTAR(text -> beforeCommands(text, "  mortar ")),
    SUDO(text -> beforeCommands(text, "\\$ sudo /usr/sbin/gluster ")),
    ROOT_PROMPT(text -> beforeCommands(text, "[root@node1 ~]# gluster ")),
    SHELL_PROMPT(text -> beforeCommands(text, "mortar> "));

    @SuppressWarnings("ImmutableEnumChecker") // The lambdas hold no state.
    private final UnaryOperator<String> edit;

    private final Charset encoding;

    Saved(UnaryOperator<String> edit) {
      this(edit, StandardCharsets.UTF_8);
    }

    Saved(UnaryOperator<String> edit, Charset encoding) {
      this.edit = edit;
      this.encoding = encoding;
    }

    private static String beforeCommands(String text, String prefix) {
      return text.replaceAll("(?m)^(?=[a-z])", prefix);
    }

    private static String betweenWords(String text, String blank) {
      return text.replaceAll("(?m) (?=[^\"\n]*(\"[^\"\n]*\"[^\"\n]*)*$)", blank);
    }
  }

  static List<Path> examples() throws IOException {
    try (Stream<Path> files = Files.list(Path.of("../examples"))) {
      return files.filter(file -> file.toString().endsWith(".mortar")).sorted().toList();
    }
  }

  @ParameterizedTest
  @MethodSource("examples")
  void meansTheSameHoweverItWasSaved(Path example) throws IOException {
    String text = Files.readString(example);
    Run clean = dryRun(text.getBytes(StandardCharsets.UTF_8));
    assertThat(clean.err()).isEmpty();
    assertThat(clean.out()).contains("volume create");

    for (Saved saved : Saved.values()) {
      assertThat(dryRun(saved.edit.apply(text).getBytes(saved.encoding)))
          .as(saved.name())
          .isEqualTo(clean);
    }
  }

  private Run dryRun(byte[] script) throws IOException {
    return Run.of(
        directory, "-f", Files.write(directory.resolve("example"), script).toString(), "--dry-run");
  }
}
