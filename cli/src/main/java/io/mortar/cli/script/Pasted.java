package io.mortar.cli.script;

import java.util.List;

/** What comes along when a command is copied from a terminal, a shell script or a manual. */
public final class Pasted {
  private Pasted() {}

  /** Where the command starts, after any prompt such as {@code [root@node ~]#}. */
  public static int afterPrompt(String line) {
    int start = skipBlanks(line, 0);
    int end = start;
    if (line.startsWith("[", start)) {
      end = Math.max(start, line.indexOf(']', start));
    }
    while (end < line.length() && !Words.isBlank(line.charAt(end))) {
      end++;
    }
    String word = line.substring(start, end);
    boolean prompt =
        List.of("$", "%", "gluster>", "mortar>").contains(word)
            || (word.contains("@")
                && !word.contains("=")
                && !word.startsWith("#")
                && (word.endsWith("#") || word.endsWith("$")));
    return prompt ? end : start;
  }

  /** How many of the first words are {@code sudo} and the program's name. */
  public static int programWords(List<String> words) {
    int at = !words.isEmpty() && words.getFirst().equals("sudo") ? 1 : 0;
    if (at == words.size()) {
      return 0;
    }
    String name = words.get(at).substring(words.get(at).lastIndexOf('/') + 1);
    return name.equals("gluster") || name.equals("mortar") ? at + 1 : 0;
  }

  /** Such a line is always a comment, since a command that was commented out must never run. */
  static boolean mayBeRootPrompt(String line) {
    int start = skipBlanks(line, 0);
    if (!line.startsWith("#", start)) {
      return false;
    }
    int word = skipBlanks(line, start + 1);
    return line.startsWith("gluster volume ", word) || line.startsWith("mortar volume ", word);
  }

  private static int skipBlanks(String line, int from) {
    int at = from;
    while (at < line.length() && Words.isBlank(line.charAt(at))) {
      at++;
    }
    return at;
  }
}
