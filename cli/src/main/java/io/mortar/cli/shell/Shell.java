package io.mortar.cli.shell;

import io.mortar.cli.command.Context;
import io.mortar.cli.complete.Completion;
import io.mortar.cli.output.Escapes;
import io.mortar.cli.output.Style;
import io.mortar.cli.script.Script;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jline.reader.Candidate;
import org.jline.reader.EndOfFileException;
import org.jline.reader.LineReader;
import org.jline.reader.LineReaderBuilder;
import org.jline.reader.ParsedLine;
import org.jline.reader.UserInterruptException;
import org.jline.reader.impl.DefaultParser;
import org.jline.terminal.Terminal;
import org.jline.terminal.TerminalBuilder;
import org.jspecify.annotations.Nullable;

/** Reads commands from a terminal. A failure or Ctrl-C ends the command, not the shell. */
public final class Shell {
  private static final int HISTORY_LINES = 10_000;
  private static final List<String> LIST_STYLES =
      List.of(
          LineReader.COMPLETION_STYLE_STARTING,
          LineReader.COMPLETION_STYLE_DESCRIPTION,
          LineReader.COMPLETION_STYLE_LIST_STARTING,
          LineReader.COMPLETION_STYLE_LIST_DESCRIPTION,
          LineReader.COMPLETION_STYLE_LIST_BACKGROUND);

  private final Context context;
  private final Terminal terminal;
  private final Completion completion;
  private final LineReader reader;
  private final String prompt;

  Shell(Context base, Terminal terminal) {
    // A reader of its own keeps answers out of the history.
    LineReader answers = LineReaderBuilder.builder().terminal(terminal).build();
    this.context = base.asking(question -> ask(answers, question));
    this.terminal = terminal;
    this.completion = new Completion(context);
    LineReaderBuilder builder =
        LineReaderBuilder.builder()
            .appName("mortar")
            .terminal(terminal)
            .completer((_, line, candidates) -> candidates.addAll(candidates(line)))
            .parser(new DefaultParser().eofOnEscapedNewLine(true))
            .variable(LineReader.SECONDARY_PROMPT_PATTERN, "      > ")
            .variable(LineReader.HISTORY_SIZE, HISTORY_LINES)
            .variable(LineReader.HISTORY_FILE_SIZE, HISTORY_LINES)
            .option(LineReader.Option.DISABLE_EVENT_EXPANSION, true)
            .option(LineReader.Option.INSERT_TAB, false);
    HistoryFile.of(context).ifPresent(file -> builder.variable(LineReader.HISTORY_FILE, file));
    boolean colour = context.output().hasColour();
    if (colour) {
      builder.highlighter(new Colouring(context.catalog()));
    } else {
      LIST_STYLES.forEach(style -> builder.variable(style, "fg:default"));
    }
    this.reader = builder.build();
    this.prompt = (colour ? Style.GREEN : Style.PLAIN).applyTo("mortar>") + " ";
  }

  public static void run(Context context) throws IOException {
    try (Terminal terminal =
        TerminalBuilder.builder()
            .system(true)
            .dumb(true)
            .encoding(StandardCharsets.UTF_8)
            .build()) {
      context
          .output()
          .remark(
              "Tab completes, Ctrl-R searches the history, 'help' lists commands, Ctrl-D exits.");
      new Shell(context, terminal).loop();
    }
  }

  void loop() {
    // Also between a command and the next prompt, Ctrl-C must not end the shell.
    terminal.handle(Terminal.Signal.INT, _ -> {});
    boolean goOn = true;
    while (goOn) {
      try {
        // A paste arrives as one text of several lines.
        goOn = runLines(reader.readLine(prompt));
      } catch (UserInterruptException _) {
        // Ctrl-C at the prompt drops the line.
      } catch (EndOfFileException _) {
        goOn = false;
      }
    }
  }

  private List<Candidate> candidates(ParsedLine line) {
    return completion.atEndOf(line.line().substring(0, line.cursor())).stream()
        .map(
            choice ->
                new Candidate(
                    choice.word(),
                    choice.word(),
                    null,
                    choice.description().isEmpty() ? null : Escapes.line(choice.description()),
                    null,
                    null,
                    choice.isFinished()))
        .toList();
  }

  /** Runs up to the first failure; false once the shell is to end. */
  private boolean runLines(String text) {
    var goOn = new CompletableFuture<Boolean>();
    // Only a virtual thread can be interrupted while it reads from a socket.
    Thread command =
        Thread.ofVirtual()
            .unstarted(
                () -> {
                  try {
                    goOn.complete(Script.runTyped(context, text));
                  } finally {
                    goOn.complete(true);
                  }
                });
    var pressed = new AtomicBoolean();
    Terminal.SignalHandler before =
        terminal.handle(
            Terminal.Signal.INT,
            _ -> {
              // After the ^C that the terminal has echoed.
              context.output().note("");
              if (pressed.getAndSet(true) && goOn.complete(true)) {
                context.output().note("The command is left to end in the background.");
              }
              command.interrupt();
            });
    try {
      command.start();
      return goOn.join();
    } finally {
      terminal.handle(Terminal.Signal.INT, before);
    }
  }

  private static @Nullable String ask(LineReader answers, String question) {
    try {
      return answers.readLine(Escapes.line(question).replace("%", "%%") + " ");
    } catch (UserInterruptException | EndOfFileException _) {
      return null;
    }
  }
}
