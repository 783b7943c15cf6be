package io.mortar.e2e;

import static io.mortar.e2e.Clients.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.TimeUnit;

/** The real shell on a pseudo-terminal of 80 columns, which util-linux's {@code script} makes. */
final class PseudoTerminal implements AutoCloseable {
  static final String CTRL_C = "\003";
  static final String CTRL_D = "\004";
  static final String CTRL_L = "\014";
  static final String CTRL_R = "\022";
  static final String CTRL_U = "\025";
  static final String UP = "\033OA";

  /** The line editor turns bracketed paste on once it has the terminal in raw mode. */
  private static final String EDITING = "\033[?2004h";

  private final Process process;
  private final Path screen;
  private int seen;

  PseudoTerminal(Cluster cluster, Map<String, String> environment) throws IOException {
    screen = Files.createTempFile(cluster.root(), "screen", "");
    // A build in the background ignores SIGINT, and its children would too.
    String command = "stty rows 50 cols 80; exec env --default-signal=INT \"$MORTAR\"";
    var builder =
        new ProcessBuilder(
                "script", "--quiet", "--flush", "--return", "--command", command, "/dev/null")
            .redirectErrorStream(true)
            .redirectOutput(screen.toFile());
    builder.environment().remove("NO_COLOR");
    builder
        .environment()
        .putAll(
            Map.of(
                "MORTAR",
                Launch.HOME.resolve("bin/mortar").toString(),
                "MORTAR_STATE_DIR",
                cluster.state().root().toString(),
                "SHELL",
                "/bin/sh",
                "TERM",
                "xterm"));
    builder.environment().putAll(environment);
    process = builder.start();
  }

  PseudoTerminal type(String keys) throws IOException {
    process.getOutputStream().write(keys.getBytes(StandardCharsets.UTF_8));
    process.getOutputStream().flush();
    return this;
  }

  /** Waits for text that comes after whatever was waited for last. */
  PseudoTerminal shows(String text) throws IOException {
    eventually().untilAsserted(() -> assertThat(everything().substring(seen)).contains(text));
    seen = everything().indexOf(text, seen) + text.length();
    return this;
  }

  PseudoTerminal prompts() throws IOException {
    return shows(EDITING).shows("mortar>");
  }

  /** Completion gives up on a slow daemon, so on a busy machine Tab may take several tries. */
  PseudoTerminal completes(String typed, String expected) throws IOException {
    eventually()
        .pollInterval(Duration.ofSeconds(1))
        .until(
            () -> {
              boolean shown = everything().indexOf(expected, seen) >= 0;
              if (!shown) {
                // The editor sends only what has changed, unless it is told to draw anew.
                type(CTRL_U + typed + "\t" + CTRL_L);
              }
              return shown;
            });
    return shows(expected);
  }

  String everything() throws IOException {
    return Files.readString(screen, StandardCharsets.ISO_8859_1);
  }

  int status() {
    return process.onExit().orTimeout(1, TimeUnit.MINUTES).join().exitValue();
  }

  @Override
  public void close() {
    process.descendants().forEach(ProcessHandle::destroy);
    process.destroy();
    status();
  }
}
