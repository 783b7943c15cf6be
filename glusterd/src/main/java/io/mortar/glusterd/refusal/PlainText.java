package io.mortar.glusterd.refusal;

/** Text that one line of a terminal, a volfile and an XML document can all carry. */
public final class PlainText {
  private PlainText() {}

  public static boolean isPlain(String text) {
    return text.codePoints()
        .noneMatch(
            c ->
                Character.isISOControl(c)
                    || Character.getType(c) == Character.SURROGATE
                    || Character.getType(c) == Character.LINE_SEPARATOR
                    || Character.getType(c) == Character.PARAGRAPH_SEPARATOR
                    || c == 0xfffe
                    || c == 0xffff);
  }
}
