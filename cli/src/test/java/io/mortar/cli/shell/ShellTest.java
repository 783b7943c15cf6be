package io.mortar.cli.shell;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.cli.Commands;
import io.mortar.cli.command.Catalog;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Context;
import io.mortar.cli.output.Format;
import io.mortar.cli.output.Output;
import io.mortar.cli.script.Builtins;
import io.mortar.protocol.StateFiles;
import java.io.ByteArrayOutputStream;
import java.io.OutputStream;
import java.io.PipedInputStream;
import java.io.PipedOutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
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
  void keywordsAreBoldAndTheFirstImpossibleWordIsRed() {
    var colouring = new Colouring(Commands.CATALOG);

    assertThat(colouring.coloured("volume stop v --xml").toAnsi())
        .isEqualTo("\033[1mvolume\033[0m \033[1mstop\033[0m v \033[36m--xml\033[0m");
    assertThat(colouring.coloured("volme stop").toAnsi()).isEqualTo("\033[31mvolme\033[0m stop");
    assertThat(colouring.coloured("volu").toAnsi()).isEqualTo("volu");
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
                Catalog.Group.of("echo", Builtins::all)));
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
