package io.mortar.cli.monitor;

import io.mortar.cli.output.Output;
import io.mortar.cli.output.Screen;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.List;
import java.util.stream.Collectors;

/** Redraws frames on the terminal's second screen, and gives the terminal back however it ends. */
final class FullScreen implements TopCommand.Display {
  /** The second screen, no cursor and no wrapping; then the reverse. */
  private static final String ENTER = "\033[?1049h\033[?25l\033[?7l";

  private static final String LEAVE = "\033[?7h\033[?25h\033[?1049l";
  private static final String HOME = "\033[H";
  private static final String CLEAR_LINE = "\033[K";
  private static final String CLEAR_BELOW = "\033[J";
  private static final Duration FIRST_PAUSE = Duration.ofMillis(200);

  private final Output output;
  private final Screen screen;
  private final Keyboard keyboard;
  private final Thread onSignal = new Thread(this::leave);
  private boolean drawn;
  private boolean left;

  FullScreen(Output output, Screen screen, Keyboard keyboard) {
    this.output = output;
    this.screen = screen;
    this.keyboard = keyboard;
    Runtime.getRuntime().addShutdownHook(onSignal);
  }

  @Override
  public boolean pause(Duration time) throws IOException, InterruptedException {
    return !keyboard.awaitQuit(drawn ? time : FIRST_PAUSE);
  }

  @Override
  public void show(Activity frame) throws IOException {
    draw(ActivityView.lines(frame, screen.size()));
  }

  @Override
  public void close() {
    leave();
    try {
      Runtime.getRuntime().removeShutdownHook(onSignal);
    } catch (IllegalStateException _) {
      // The hook is running.
    }
  }

  private synchronized void draw(List<String> lines) throws IOException {
    if (!left) {
      write(
          (drawn ? "" : ENTER)
              + HOME
              + lines.stream().map(line -> CLEAR_LINE + line).collect(Collectors.joining("\n"))
              + CLEAR_BELOW);
      drawn = true;
    }
  }

  private synchronized void leave() {
    if (left) {
      return;
    }
    left = true;
    try (keyboard) {
      write(drawn ? LEAVE : "");
    } catch (IOException _) {
      // The terminal has gone.
    }
  }

  private void write(String text) throws IOException {
    output.raw().write(text.getBytes(StandardCharsets.UTF_8));
    output.raw().flush();
  }
}
