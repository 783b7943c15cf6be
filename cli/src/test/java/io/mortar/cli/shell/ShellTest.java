package io.mortar.cli.shell;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.cli.Commands;
import io.mortar.cli.ScriptedDaemon;
import io.mortar.cli.command.Catalog;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Context;
import io.mortar.cli.output.Format;
import io.mortar.cli.output.Output;
import io.mortar.cli.script.Script;
import io.mortar.protocol.StateFiles;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.api.VolumeInfo;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PipedInputStream;
import java.io.PipedOutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CountDownLatch;
import org.jline.terminal.Terminal;
import org.jline.terminal.impl.ExternalTerminal;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ShellTest {
  @TempDir Path state;
  private final ByteArrayOutputStream printed = new ByteArrayOutputStream();

  private Context context(Catalog catalog) {
    return new Context(
        catalog,
        new StateFiles(state),
        new Output(printed, printed, Format.TEXT, true),
        _ -> "n",
        Map.of());
  }

  @Test
  void completesKeywordsOptionsAndVolumeNames() throws IOException {
    var completer = new ShellCompleter(context(Commands.CATALOG));
    assertThat(completer.choices(List.of("volume", "start"), "")).isEmpty();

    try (var daemon = new ScriptedDaemon(state)) {
      daemon.on(
          Routes.VOLUMES,
          new VolumeInfo.All(
              List.of(
                  new VolumeInfo(
                      "media", UUID.randomUUID(), VolumeInfo.State.CREATED, List.of(), Map.of()))));

      assertThat(completer.choices(List.of("--xml", "vol", "start"), "")).containsExactly("media");
      assertThat(completer.choices(List.of("volume", "lease", "media"), ""))
          .containsExactly("list", "recall", "revoke");
      assertThat(completer.choices(List.of("volume", "rebalance"), "--"))
          .contains("--wait", "--json");
    }
  }

  @Test
  void failureAndCtrlCEndTheCommandButNotTheShell() throws Exception {
    var hanging = new CountDownLatch(1);
    Command hang =
        Command.of(
            "hang",
            "Never ends.",
            (_, _) -> {
              hanging.countDown();
              new CountDownLatch(1).await();
            });
    var catalog =
        new Catalog(
            List.of(
                Catalog.Group.of("hang", () -> List.of(hang)),
                Catalog.Group.of("echo", Script::commands)));
    try (var keys = new PipedOutputStream();
        Terminal terminal =
            new ExternalTerminal(
                "test",
                "xterm",
                new PipedInputStream(keys),
                OutputStream.nullOutputStream(),
                StandardCharsets.UTF_8)) {
      Thread shell = Thread.ofPlatform().start(new Shell(context(catalog), terminal)::loop);
      keys.write("nonsense\nhang\necho still here\nexit\n".getBytes(StandardCharsets.UTF_8));
      keys.flush();
      hanging.await();

      terminal.raise(Terminal.Signal.INT);
      shell.join();
    }

    assertThat(printed.toString(StandardCharsets.UTF_8))
        .contains("Unrecognized word 'nonsense'", "Interrupted.\nstill here\n");
    assertThat(state.resolve("shell.history")).content().contains("echo still here");
  }
}
