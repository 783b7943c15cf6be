package io.mortar.cli.output;

import java.util.ArrayList;
import java.util.List;
import org.jline.utils.WCWidth;

/** Text broken at spaces to fit a width. A word is never broken, so that it can be copied. */
public final class Paragraph {
  private static final int FIRST_COMBINING_CHARACTER = 0x300;

  private Paragraph() {}

  /** {@code first} starts the first line, and {@code later} each of the others. */
  public static List<String> wrap(String text, String first, String later, int columns) {
    return fill(List.of(text.split(" ", -1)), " ", first, later, columns);
  }

  static List<String> fill(
      List<String> pieces, String gap, String first, String later, int columns) {
    List<String> lines = new ArrayList<>();
    var line = new StringBuilder(first).append(pieces.getFirst());
    int used = width(line.toString());
    for (String piece : pieces.subList(1, pieces.size())) {
      if (used + gap.length() + width(piece) > columns) {
        lines.add(line.toString());
        line = new StringBuilder(later);
        used = later.length();
      } else {
        line.append(gap);
        used += gap.length();
      }
      line.append(piece);
      used += width(piece);
    }
    lines.add(line.toString());
    return lines;
  }

  /** In a terminal's cells: an accent takes none, and a Chinese character two. */
  static int width(String text) {
    int width = 0;
    for (int i = 0; i < text.length(); ) {
      int c = text.codePointAt(i);
      i += Character.charCount(c);
      width += c < FIRST_COMBINING_CHARACTER ? 1 : Math.max(0, WCWidth.wcwidth(c));
    }
    return width;
  }
}
