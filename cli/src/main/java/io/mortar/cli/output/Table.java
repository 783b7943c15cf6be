package io.mortar.cli.output;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Columns as wide as their widest cell. An empty cell shows a dash, so that columns count. */
public final class Table {
  private final List<List<String>> rows = new ArrayList<>();
  private final Map<Integer, List<String>> asides = new HashMap<>();

  public Table(String... headings) {
    rows.add(List.of(headings));
  }

  public void row(Object... cells) {
    List<String> row = new ArrayList<>();
    for (Object cell : cells) {
      String text = Escapes.line(cell.toString()).replace("\t", "\\t");
      row.add(text.isEmpty() ? "-" : text);
    }
    rows.add(row);
  }

  /** An indented line under the latest row. */
  public void aside(String text) {
    asides.computeIfAbsent(rows.size() - 1, _ -> new ArrayList<>()).add("  " + text);
  }

  /** The lines, or just {@code whenEmpty} if there is no row. */
  public List<String> linesOr(String whenEmpty) {
    return rows.size() == 1 ? List.of(whenEmpty) : lines();
  }

  /** Within {@code columns}: if too wide for that, each row becomes a block of named values. */
  public List<String> lines(int columns) {
    List<String> lines = lines();
    if (lines.stream().allMatch(line -> line.length() <= columns)) {
      return lines;
    }
    List<String> blocks = new ArrayList<>();
    for (int at = 1; at < rows.size(); at++) {
      for (int i = 0; i < rows.get(at).size(); i++) {
        blocks.add(rows.getFirst().get(i) + ": " + rows.get(at).get(i));
      }
      blocks.addAll(asides.getOrDefault(at, List.of()));
      blocks.add("");
    }
    return blocks;
  }

  public List<String> lines() {
    int[] widths = new int[rows.getFirst().size()];
    for (List<String> row : rows) {
      for (int i = 0; i < widths.length; i++) {
        widths[i] = Math.max(widths[i], row.get(i).length());
      }
    }
    List<String> lines = new ArrayList<>();
    for (int at = 0; at < rows.size(); at++) {
      List<String> row = rows.get(at);
      var line = new StringBuilder();
      for (int i = 0; i < widths.length - 1; i++) {
        line.append(row.get(i)).repeat(' ', widths[i] - row.get(i).length() + 2);
      }
      lines.add(line.append(row.getLast()).toString());
      lines.addAll(asides.getOrDefault(at, List.of()));
    }
    return lines;
  }
}
