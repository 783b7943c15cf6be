package io.mortar.cli.task;

import io.mortar.cli.output.Units;
import io.mortar.protocol.api.TaskStatus;
import java.time.Duration;
import java.util.Locale;

/** How far a task is, in words and as a bar. */
public final class Progress {
  private static final int BAR_WIDTH = 16;

  /** A line that wraps cannot be redrawn. */
  private static final int LINE_WIDTH = 79;

  private Progress() {}

  /** One line for a log. A fix-layout moves nothing, so it has only its time to show. */
  public static String line(TaskStatus task) {
    boolean moves = task.kind() != TaskStatus.Kind.FIX_LAYOUT;
    return task.statusText() + ": " + (moves ? describe(task) : Units.clock(task.runtimeMillis()));
  }

  static String describe(TaskStatus task) {
    TaskStatus.Estimate estimate = task.estimate();
    String of = estimate.counting() ? " of at least " : " of ";
    String moved =
        "Moved "
            + task.totals().files()
            + of
            + Units.count(estimate.files(), "file")
            + ", "
            + Units.size(task.totals().bytes())
            + of
            + Units.size(estimate.bytes());
    if (task.state() != TaskStatus.State.RUNNING) {
      return moved;
    }
    return moved
        + "; "
        + String.format(Locale.ROOT, "%.1f files/s, ", estimate.filesPerSecond())
        + pace(estimate);
  }

  static String bar(TaskStatus task) {
    if (task.kind() == TaskStatus.Kind.FIX_LAYOUT) {
      return line(task);
    }
    TaskStatus.Estimate estimate = task.estimate();
    // Many small files and a few large ones both take time, so each measure counts for half.
    double files = share(task.totals().files(), estimate.files());
    double done =
        estimate.bytes() == 0
            ? files
            : (files + share(task.totals().bytes(), estimate.bytes())) / 2;
    int filled = (int) (done * BAR_WIDTH);
    String tail = task.state() == TaskStatus.State.RUNNING ? pace(estimate) : task.statusText();
    String line =
        "["
            + "#".repeat(filled)
            + ".".repeat(BAR_WIDTH - filled)
            + "] "
            + (int) (done * 100)
            + "% "
            + task.totals().files()
            + "/"
            + estimate.files()
            + (estimate.counting() ? "+" : "")
            + " files, "
            + tail;
    return line.substring(0, Math.min(line.length(), LINE_WIDTH));
  }

  private static String pace(TaskStatus.Estimate estimate) {
    String rate = Units.size((long) estimate.bytesPerSecond()) + "/s";
    Long seconds = estimate.secondsLeft();
    return seconds == null
        ? rate
        : rate + ", " + Units.clock(Duration.ofSeconds(seconds).toMillis()) + " left";
  }

  private static double share(long done, long total) {
    return total == 0 ? 0 : Math.min(1, (double) done / total);
  }
}
