package io.mortar.cli.monitor;

import io.mortar.cli.output.Escapes;
import io.mortar.cli.output.Screen;
import io.mortar.cli.output.Table;
import io.mortar.cli.output.Units;
import io.mortar.cli.task.Progress;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.function.ToLongFunction;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/** Lays a frame out in a window. Where bricks do not fit, those in trouble and the busiest stay. */
final class ActivityView {
  static final Screen.Size UNBOUNDED = new Screen.Size(Integer.MAX_VALUE, Integer.MAX_VALUE);

  private static final String CUT = "...";
  private static final int NAME_COLUMNS_MIN = 10;
  private static final Comparator<Activity.Brick> TROUBLED_FIRST =
      Comparator.<Activity.Brick>comparingLong(brick -> brick.held().waiters())
          .thenComparingDouble(Activity.Brick::fopsPerSecond)
          .reversed();

  private ActivityView() {}

  static List<String> lines(Activity frame, Screen.Size size) {
    List<String> lines = summary(frame);
    // Each table has a blank line and its headings above it.
    int room = Math.max(2, size.rows() - lines.size() - 4);
    int brickRows =
        Math.min(frame.bricks().size(), room - Math.clamp(frame.fops().size(), 1, room / 2));
    List<Activity.Brick> bricks =
        brickRows < frame.bricks().size()
            ? frame.bricks().stream().sorted(TROUBLED_FIRST).toList()
            : frame.bricks();
    lines.add("");
    lines.addAll(first(brickRows, brickTable(bricks, size.columns())));
    lines.add("");
    lines.addAll(first(room - brickRows, fopTable(frame.fops())));
    return lines.stream()
        .limit(size.rows())
        .map(line -> line.substring(0, Math.min(line.length(), size.columns())))
        .toList();
  }

  private static List<String> summary(Activity frame) {
    List<String> lines = new ArrayList<>();
    lines.add(
        "Volume "
            + frame.volume()
            + ": "
            + frame.bricks().size()
            + " of "
            + Units.count(frame.bricks().size() + frame.offline().size(), "brick")
            + " up, "
            + total(frame, "lock", brick -> brick.held().locks())
            + ", "
            + total(frame, "lease", brick -> brick.held().leases())
            + ", "
            + total(frame, "purge", brick -> brick.totals().purges())
            + ", "
            + total(frame, "upcall", brick -> brick.totals().upcallsSent()));
    if (!frame.offline().isEmpty()) {
      lines.add(Escapes.line("Offline: " + String.join(", ", frame.offline())));
    }
    if (frame.task() != null) {
      lines.add(Progress.line(frame.task()));
    }
    return lines;
  }

  private static String total(Activity frame, String noun, ToLongFunction<Activity.Brick> figure) {
    return Units.count(frame.bricks().stream().mapToLong(figure).sum(), noun);
  }

  /** Names lose their start to make it fit, since bricks differ most at the end. */
  private static List<String> brickTable(List<Activity.Brick> bricks, int columns) {
    List<String> whole = brickTableWith(bricks, UnaryOperator.identity());
    int excess = whole.stream().mapToInt(String::length).max().orElse(0) - columns;
    if (excess <= 0) {
      return whole;
    }
    int longest = bricks.stream().mapToInt(brick -> brick.brick().length()).max().orElse(0);
    int width = Math.max(NAME_COLUMNS_MIN, longest - excess);
    return brickTableWith(
        bricks,
        name ->
            name.length() <= width
                ? name
                : CUT + name.substring(name.length() - width + CUT.length()));
  }

  private static List<String> brickTableWith(
      List<Activity.Brick> bricks, UnaryOperator<String> shorten) {
    var table = new Table("BRICK", "FOPS/S", "READ/S", "WRITE/S", "WAITERS", "RECALLS", "MOVED");
    for (Activity.Brick it : bricks) {
      table.row(
          shorten.apply(it.brick()),
          rate(it.fopsPerSecond()),
          Units.size((long) it.bytesReadPerSecond()),
          Units.size((long) it.bytesWrittenPerSecond()),
          it.held().waiters(),
          it.totals().recalls(),
          it.totals().filesMoved());
    }
    return table.lines();
  }

  private static List<String> fopTable(List<Activity.Fop> fops) {
    var table = new Table("FOP", "CALLS/S", "ERRORS/S", "MEAN");
    fops.forEach(
        fop ->
            table.row(
                fop.name(),
                rate(fop.callsPerSecond()),
                rate(fop.errorsPerSecond()),
                String.format(Locale.ROOT, "%.2fms", fop.meanNanos() / 1e6)));
    return table.linesOr("No fops in this interval.");
  }

  /** The headings and at most {@code rows} more lines. */
  private static List<String> first(int rows, List<String> table) {
    if (table.size() - 1 <= rows) {
      return table;
    }
    return Stream.concat(
            table.stream().limit(rows), Stream.of(CUT + " and " + (table.size() - rows) + " more"))
        .toList();
  }

  private static String rate(double perSecond) {
    return String.format(Locale.ROOT, perSecond > 0 && perSecond < 10 ? "%.1f" : "%.0f", perSecond);
  }
}
