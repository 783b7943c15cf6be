package io.mortar.cli.script;

import io.mortar.cli.command.Failure;
import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Splits a line into words, with the quoting and the variables of a POSIX shell. */
public final class Words {
  private static final String OPERATORS = "|&;<>`";
  private static final char END_OF_DOS_FILE = 0x1a;
  private static final int SUBSTITUTED_MAX = 4 * Lines.LENGTH_MAX;

  private final String line;
  private final Function<String, @Nullable String> variables;
  private final StringBuilder word = new StringBuilder();
  private int at;
  private int substituted;
  private boolean inList;

  private Words(String line, Function<String, @Nullable String> variables) {
    this.line = line;
    this.variables = variables;
    this.at = Pasted.afterPrompt(line);
  }

  /**
   * A variable's value is never split or read again. A leading prompt and program name are dropped,
   * and {@code NAME=VALUE} becomes {@code set NAME VALUE}.
   */
  public static List<String> split(String line, Function<String, @Nullable String> variables) {
    List<String> words = new Words(line, variables).all();
    int equals = words.size() == 1 ? words.getFirst().indexOf('=') : -1;
    if (equals > 0 && isVariableName(words.getFirst().substring(0, equals))) {
      return List.of(
          "set", words.getFirst().substring(0, equals), words.getFirst().substring(equals + 1));
    }
    return words.subList(Pasted.programWords(words), words.size());
  }

  /** A line that splits into these words again. */
  static String join(List<String> words) {
    var line = new StringJoiner(" ");
    for (String word : words) {
      boolean plain =
          !word.isEmpty()
              && word.chars()
                  .allMatch(c -> Character.isLetterOrDigit(c) || "_-+=.,:/@%".indexOf(c) >= 0);
      line.add(plain ? word : "'" + word.replace("'", "'\\''") + "'");
    }
    return line.toString();
  }

  static boolean isVariableName(String name) {
    return !name.isEmpty() && nameEnd(name, 0) == name.length();
  }

  /** Includes the invisible characters that come with text pasted from a web page. */
  public static boolean isBlank(char c) {
    return Character.isWhitespace(c)
        || Character.isSpaceChar(c)
        || c == 0xfeff
        || c == 0x200b
        || c == END_OF_DOS_FILE;
  }

  private static int nameEnd(String text, int start) {
    int end = start;
    while (end < text.length()) {
      char c = text.charAt(end);
      boolean letter = c == '_' || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
      if (!letter && (end == start || c < '0' || c > '9')) {
        break;
      }
      end++;
    }
    return end;
  }

  private List<String> all() {
    List<String> words = new ArrayList<>();
    while (at < line.length() && line.charAt(at) != '#') {
      if (isBlank(line.charAt(at))) {
        at++;
      } else {
        words.add(nextWord());
      }
    }
    return words;
  }

  private String nextWord() {
    if ("“”„‘’«".indexOf(line.charAt(at)) >= 0) {
      throw Failure.usage("The quote " + line.charAt(at) + " is typographic; use \" or '.");
    }
    int start = at;
    word.setLength(0);
    inList = false;
    while (at < line.length() && !isBlank(line.charAt(at))) {
      int before = word.length();
      char c = line.charAt(at++);
      if (c == '\'' || c == '"') {
        quoted(c);
      } else if (c == '\033') {
        throw Failure.usage("The line has a terminal's colour codes; copy it as plain text.");
      } else if (c == '\\' && at < line.length()) {
        word.append(line.charAt(at++));
      } else if (isOperator(c, start)) {
        throw Failure.usage(
            "'" + c + "' is for a shell such as bash. Write one command a line, or quote it.");
      } else {
        expand(c);
      }
      for (int i = before; i < word.length(); i++) {
        inList = word.charAt(i) == '(' || (inList && word.charAt(i) != ')');
      }
    }
    if (word.indexOf("\uFFFD") >= 0 || word.indexOf("\0") >= 0) {
      throw Failure.usage("This is not UTF-8 or UTF-16 text; save the script as UTF-8.");
    }
    return word.toString();
  }

  /** gluster's own {@code <gfid:UUID>} and {@code /dir(host|host)} need no quotes. */
  private boolean isOperator(char c, int wordStart) {
    boolean inGfid = (c == '<' || c == '>') && line.startsWith("<gfid:", wordStart);
    return OPERATORS.indexOf(c) >= 0 && !inGfid && !(c == '|' && inList);
  }

  private void quoted(char quote) {
    while (at < line.length()) {
      char c = line.charAt(at++);
      if (c == quote) {
        return;
      } else if (quote == '\'') {
        word.append(c);
      } else if (c == '\\' && at < line.length() && "\"\\$".indexOf(line.charAt(at)) >= 0) {
        word.append(line.charAt(at++));
      } else {
        expand(c);
      }
    }
    throw Failure.usage("A " + quote + " is not closed.");
  }

  private void expand(char c) {
    if (c != '$') {
      word.append(c);
    } else if (line.startsWith("{", at) || line.startsWith("(", at)) {
      int end = line.indexOf('}', at);
      int nameEnd = nameEnd(line, at + 1);
      boolean hasDefault = line.startsWith(":-", nameEnd);
      if (line.charAt(at) == '('
          || end < 0
          || nameEnd == at + 1
          || (nameEnd != end && !hasDefault)) {
        throw Failure.usage(
            "Write a variable as ${NAME} or ${NAME:-DEFAULT}, or \\$ for a dollar sign.");
      }
      substitute(
          line.substring(at + 1, nameEnd), hasDefault ? line.substring(nameEnd + 2, end) : null);
      at = end + 1;
    } else if (nameEnd(line, at) > at) {
      int end = nameEnd(line, at);
      substitute(line.substring(at, end), null);
      at = end;
    } else if (at < line.length() && "0123456789@".indexOf(line.charAt(at)) >= 0) {
      throw Failure.usage(
          "A script takes no arguments such as $1; pass them as environment variables.");
    } else {
      word.append(c);
    }
  }

  private void substitute(String name, @Nullable String otherwise) {
    if (otherwise != null && otherwise.chars().anyMatch(c -> "$'\"\\".indexOf(c) >= 0)) {
      throw Failure.usage(
          "The default of ${" + name + "} must be plain text, with no quote or variable.");
    }
    String value = variables.apply(name);
    if (otherwise != null && (value == null || value.isEmpty())) {
      value = otherwise;
    }
    if (value == null) {
      throw Failure.usage(
          "${" + name + "} is not set; use 'set " + name + " VALUE' or the environment.");
    }
    if (word.length() + value.length() > Lines.LENGTH_MAX) {
      throw Failure.usage(
          "${" + name + "} makes a word longer than " + Lines.LENGTH_MAX + " characters.");
    }
    substituted += value.length();
    if (substituted > SUBSTITUTED_MAX) {
      throw Failure.usage(
          "The line's variables come to more than " + SUBSTITUTED_MAX + " characters.");
    }
    word.append(value);
  }
}
