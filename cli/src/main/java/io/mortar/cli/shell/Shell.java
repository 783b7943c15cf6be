package io.mortar.cli.shell;

import io.mortar.cli.command.Context;
import io.mortar.cli.output.Escapes;
import io.mortar.cli.script.Script;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jline.reader.EndOfFileException;
import org.jline.reader.LineReader;
import org.jline.reader.LineReaderBuilder;
import org.jline.reader.UserInterruptException;
import org.jline.terminal.Terminal;
import org.jline.terminal.TerminalBuilder;
import org.jspecify.annotations.Nullable;

/** Reads commands from a terminal. A failure or Ctrl-C ends the command, not the shell. */
public final class Shell {
  private final Context context;
  private final Terminal terminal;
  private final LineReader reader;

  Shell(Context base, Terminal terminal) {
    // A reader of its own keeps answers out of the history.
    LineReader answers = LineReaderBuilder.builder().terminal(terminal).build();
    this.context = base.asking(question -> ask(answers, question));
    this.terminal = terminal;
    this.reader =
        LineReaderBuilder.builder()
            .appName("mortar")
            .terminal(terminal)
            .completer(new ShellCompleter(context))
            .option(LineReader.Option.DISABLE_EVENT_EXPANSION, true)
            .option(LineReader.Option.INSERT_TAB, false)
            .build();
    if (Files.isWritable(context.state().root())) {
      reader.setVariable(LineReader.HISTORY_FILE, context.state().root().resolve("shell.history"));
    }
  }

  public static void run(Context context) throws IOException {
    try (Terminal terminal =
        TerminalBuilder.builder()
            .system(true)
            .dumb(true)
            .encoding(StandardCharsets.UTF_8)
            .build()) {
      new Shell(context, terminal).loop();
    }
  }

  void loop() {
    boolean goOn = true;
    while (goOn) {
      try {
        // A paste arrives as one text of several lines.
        goOn = runLines(reader.readLine("mortar> "));
      } catch (UserInterruptException _) {
        // Ctrl-C at the prompt drops the line.
      } catch (EndOfFileException _) {
        goOn = false;
      }
    }
  }

  /** Runs up to the first failure; false once the shell is to end. */
  private boolean runLines(String text) {
    var goOn = new AtomicBoolean(true);
    // Only a virtual thread can be interrupted while it reads from a socket.
    Thread command = Thread.ofVirtual().unstarted(() -> goOn.set(Script.runTyped(context, text)));
    Terminal.SignalHandler before = terminal.handle(Terminal.Signal.INT, _ -> command.interrupt());
    try {
      command.start();
      command.join();
    } catch (InterruptedException _) {
      Thread.currentThread().interrupt();
      return false;
    } finally {
      terminal.handle(Terminal.Signal.INT, before);
    }
    return goOn.get();
  }

  private static @Nullable String ask(LineReader answers, String question) {
    try {
      return answers.readLine(Escapes.line(question).replace("%", "%%") + " ");
    } catch (UserInterruptException | EndOfFileException _) {
      return null;
    }
  }
}
