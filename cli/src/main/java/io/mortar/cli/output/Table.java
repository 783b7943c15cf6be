package io.mortar.cli.output;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** Columns as wide as their widest cell. An empty cell shows a dash, so that columns count. */
public final class Table {
  private static final String GAP = "  ";

  private final List<List<String>> rows = new ArrayList<>();
  private final Map<Integer, List<String>> asides = new HashMap<>();
  private final int[] widths;

  public Table(String... headings) {
    widths = new int[headings.length];
    row((Object[]) headings);
  }

  public void row(Object... cells) {
    List<String> row = new ArrayList<>();
    for (Object cell : cells) {
      String text = Escapes.line(cell.toString()).replace("\t", "\\t");
      int column = row.size();
      row.add(text.isEmpty() ? "-" : text);
      widths[column] = Math.max(widths[column], Paragraph.width(row.getLast()));
    }
    rows.add(row);
  }

  /** An indented line under the latest row. */
  public void aside(String text) {
    asides.computeIfAbsent(rows.size() - 1, _ -> new ArrayList<>()).add(text);
  }

  /** The lines, or just {@code whenEmpty} if there is no row. */
  public List<String> linesOr(String whenEmpty, int columns) {
    return rows.size() == 1 ? List.of(whenEmpty) : lines(columns);
  }

  public List<String> linesOr(String whenEmpty) {
    return linesOr(whenEmpty, Integer.MAX_VALUE);
  }

  /** As wide as it needs to be. */
  public List<String> lines() {
    return lines(Integer.MAX_VALUE);
  }

  /**
   * Within {@code columns}, with nothing cut short, since ids and paths are there to be copied. The
   * widest columns give way: their cells go under the row, or above it if they name the row.
   */
  public List<String> lines(int columns) {
    List<Integer> kept = fitting(columns);
    boolean titled = !kept.contains(0);
    List<String> lines = new ArrayList<>();
    for (int at = 0; at < rows.size(); at++) {
      List<String> row = rows.get(at);
      if (titled) {
        lines.add(row.getFirst());
      }
      lines.add((titled ? GAP : "") + aligned(row, kept));
      List<String> displaced = new ArrayList<>();
      for (int i = 1; at > 0 && i < widths.length; i++) {
        if (!kept.contains(i)) {
          displaced.add(rows.getFirst().get(i).toLowerCase(Locale.ROOT) + " " + row.get(i));
        }
      }
      if (!displaced.isEmpty()) {
        lines.addAll(Paragraph.fill(displaced, GAP, GAP, GAP, columns));
      }
      for (String aside : asides.getOrDefault(at, List.of())) {
        lines.addAll(Paragraph.wrap(aside, GAP, GAP + GAP, columns));
      }
    }
    return lines;
  }

  private List<Integer> fitting(int columns) {
    List<Integer> kept = new ArrayList<>();
    long total = -GAP.length();
    for (int i = 0; i < widths.length; i++) {
      kept.add(i);
      total += widths[i] + GAP.length();
    }
    while (total > columns && kept.size() > 1) {
      int widest = kept.getLast();
      for (int i : kept) {
        // The first column names the row, so it stays unless it takes a third of the line.
        if (widths[i] > widths[widest] && (i > 0 || widths[0] > columns / 3)) {
          widest = i;
        }
      }
      kept.remove(Integer.valueOf(widest));
      total -= widths[widest] + (widest == 0 ? 0 : GAP.length());
    }
    return kept;
  }

  private String aligned(List<String> row, List<Integer> kept) {
    var line = new StringBuilder();
    for (int i : kept.subList(0, kept.size() - 1)) {
      line.append(row.get(i)).repeat(' ', widths[i] - Paragraph.width(row.get(i))).append(GAP);
    }
    return line.append(row.get(kept.getLast())).toString();
  }
}
