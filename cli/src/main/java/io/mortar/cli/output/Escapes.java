package io.mortar.cli.output;

/** Keeps users' text from acting as markup or as a terminal's control sequence. */
public final class Escapes {
  private Escapes() {}

  /** One line that is safe on a terminal: control characters other than tab become escapes. */
  public static String line(String text) {
    var safe = new StringBuilder(text.length());
    for (int i = 0; i < text.length(); ) {
      int c = text.codePointAt(i);
      i += Character.charCount(c);
      if (c == '\n') {
        safe.append("\\n");
      } else if (c != '\t' && (Character.isISOControl(c) || reordersText(c) || isNoCharacter(c))) {
        safe.append(spelled(c));
      } else {
        safe.appendCodePoint(c);
      }
    }
    return safe.toString();
  }

  /** XML 1.0 cannot hold most control characters even as references, so those become escapes. */
  static String xml(String text) {
    var safe = new StringBuilder(text.length());
    for (int i = 0; i < text.length(); ) {
      int c = text.codePointAt(i);
      i += Character.charCount(c);
      switch (c) {
        case '&' -> safe.append("&amp;");
        case '<' -> safe.append("&lt;");
        case '>' -> safe.append("&gt;");
        case '"' -> safe.append("&quot;");
        case '\t', '\n', '\r' -> safe.append("&#").append(c).append(';');
        default -> {
          if (Character.isISOControl(c) || isNoCharacter(c)) {
            safe.append(spelled(c));
          } else {
            safe.appendCodePoint(c);
          }
        }
      }
    }
    return safe.toString();
  }

  private static boolean reordersText(int c) {
    return (c >= 0x2028 && c <= 0x202e) || (c >= 0x2066 && c <= 0x2069);
  }

  private static boolean isNoCharacter(int c) {
    return Character.getType(c) == Character.SURROGATE || c == 0xfffe || c == 0xffff;
  }

  private static String spelled(int c) {
    return String.format(c < 0x80 ? "\\x%02x" : "\\u%04x", c);
  }
}
