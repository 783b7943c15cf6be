package io.mortar.cli.monitor;

import io.mortar.cli.api.Daemon;
import io.mortar.cli.command.Arguments;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Context;
import io.mortar.cli.command.Failure;
import io.mortar.cli.command.Option;
import io.mortar.cli.output.Format;
import io.mortar.cli.output.Output;
import io.mortar.cli.output.Report;
import io.mortar.cli.output.Screen;
import io.mortar.protocol.api.Monitoring;
import io.mortar.protocol.api.Routes;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** {@code volume top}. */
public final class TopCommand {
  private static final Duration INTERVAL_MIN = Duration.ofMillis(100);
  private static final Duration INTERVAL_USUAL = Duration.ofSeconds(1);
  private static final Option INTERVAL =
      new Option("--interval", "TIME", "Between frames, if not 1s.");
  private static final Option COUNT = new Option("--count", "N", "End after this many frames.");

  /** Where frames go. */
  interface Display extends AutoCloseable {
    /** Lets the time pass; false if the person has had enough. */
    boolean pause(Duration time) throws IOException, InterruptedException;

    void show(Activity frame) throws IOException;

    @Override
    default void close() throws IOException {}
  }

  /** One frame after another, in the output's format. */
  private record Log(Output output) implements Display {
    @Override
    public boolean pause(Duration time) throws InterruptedException {
      Thread.sleep(time);
      return true;
    }

    @Override
    public void show(Activity frame) {
      List<String> lines = new ArrayList<>(ActivityView.lines(frame, ActivityView.UNBOUNDED));
      lines.add("");
      output.print(Report.of("volActivity", frame, lines));
    }
  }

  private TopCommand() {}

  public static List<Command> all() {
    return List.of(
        Command.of(
                "volume top VOL",
                "Shows fops, recalls, waiters and moves as they happen; q ends it.",
                TopCommand::run)
            .with(INTERVAL, COUNT)
            .example("volume top media", "volume top media --interval 10s --count 6 --json"));
  }

  private static void run(Context context, Arguments arguments)
      throws IOException, InterruptedException {
    Duration interval =
        arguments.duration(INTERVAL.name(), Duration.ofHours(1)).orElse(INTERVAL_USUAL);
    if (interval.compareTo(INTERVAL_MIN) < 0) {
      throw Failure.usage(INTERVAL.name() + " must be at least " + INTERVAL_MIN.toMillis() + "ms.");
    }
    long count = arguments.number(COUNT.name(), 1, Integer.MAX_VALUE).orElse(Long.MAX_VALUE);
    Daemon daemon = Daemon.of(context);
    Monitoring.Counters before = daemon.call(Routes.COUNTERS, arguments.get("VOL"));
    try (Display display = open(context.output(), arguments.has(COUNT.name()))) {
      for (long shown = 0; shown < count && display.pause(interval); shown++) {
        Monitoring.Counters now = daemon.call(Routes.COUNTERS, arguments.get("VOL"));
        display.show(Activity.between(before, now));
        // A brick that has missed this reading keeps its last one.
        before =
            new Monitoring.Counters(
                now.volume(),
                Stream.concat(
                        before.bricks().stream()
                            .filter(brick -> now.offline().contains(brick.brick())),
                        now.bricks().stream())
                    .toList(),
                now.offline(),
                now.task());
      }
    }
  }

  /** Counted frames are to be read afterwards, so they do not take over the terminal. */
  private static Display open(Output output, boolean counted) throws IOException {
    Optional<Screen> screen = output.screen();
    if (!counted && output.format() == Format.TEXT && screen.isPresent()) {
      Optional<Keyboard> keyboard = Keyboard.take();
      if (keyboard.isPresent()) {
        return new FullScreen(output, screen.get(), keyboard.get());
      }
    }
    return new Log(output);
  }
}
