package io.mortar.protocol.text;

/** Patterns with {@code *} and {@code ?}, as in a shell. */
public final class Glob {
  private Glob() {}

  /** It backs up to the last star only. */
  public static boolean matches(String glob, String name) {
    int inGlob = 0;
    int inName = 0;
    int afterStar = -1;
    int starEnd = 0;
    while (inName < name.length()) {
      int wanted = inGlob < glob.length() ? glob.charAt(inGlob) : -1;
      if (wanted == '*') {
        afterStar = ++inGlob;
        starEnd = inName;
      } else if (wanted == '?' || wanted == name.charAt(inName)) {
        inGlob++;
        inName++;
      } else if (afterStar >= 0) {
        inGlob = afterStar;
        inName = ++starEnd;
      } else {
        return false;
      }
    }
    while (inGlob < glob.length() && glob.charAt(inGlob) == '*') {
      inGlob++;
    }
    return inGlob == glob.length();
  }
}
