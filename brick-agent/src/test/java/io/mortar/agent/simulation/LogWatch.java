package io.mortar.agent.simulation;

import java.io.OutputStream;
import java.io.PrintStream;

/**
 * Takes the bricks' log into the trace. An error or a stack trace there is one that the product
 * caught and went on from, but it is a fault all the same.
 */
final class LogWatch extends PrintStream {
  private final Scheduler scheduler;
  private final PrintStream before = System.err;

  LogWatch(Scheduler scheduler) {
    super(OutputStream.nullOutputStream());
    this.scheduler = scheduler;
    System.setErr(this);
  }

  @Override
  public void println(String line) {
    // Without the real time, with which the line starts.
    scheduler.note(() -> "logs " + line.substring(line.indexOf(' ') + 1));
    if (line.contains(" ERROR ")) {
      scheduler.world.after(0, () -> scheduler.violated(Invariant.NO_EXCEPTION, line));
    }
  }

  /** Only stack traces come this way. */
  @Override
  public void println(Object line) {
    scheduler.note(() -> "logs " + line);
    scheduler.violated(Invariant.NO_EXCEPTION, String.valueOf(line));
  }

  @Override
  public void close() {
    System.setErr(before);
  }
}
