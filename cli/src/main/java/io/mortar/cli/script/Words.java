package io.mortar.cli.script;

import io.mortar.cli.command.Failure;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Splits a line into words, with the quoting of a POSIX shell and <code>${NAME}</code>. */
public final class Words {
  private static final List<String> PROGRAMS = List.of("gluster", "mortar", "bin/mortar");

  private final String line;
  private final Function<String, @Nullable String> variables;
  private final StringBuilder word = new StringBuilder();
  private int at;

  private Words(String line, Function<String, @Nullable String> variables) {
    this.line = line;
    this.variables = variables;
  }

  /** A variable's value is never split or read again. A leading program name is dropped. */
  public static List<String> split(String line, Function<String, @Nullable String> variables) {
    List<String> words = new Words(line, variables).all();
    return !words.isEmpty() && PROGRAMS.contains(words.getFirst())
        ? words.subList(1, words.size())
        : words;
  }

  static boolean isVariableName(String name) {
    return name.matches("[A-Za-z_][A-Za-z0-9_]*");
  }

  /** Includes the invisible characters that come with text pasted from a web page. */
  static boolean isBlank(char c) {
    return Character.isWhitespace(c) || Character.isSpaceChar(c) || c == 0xfeff || c == 0x200b;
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
    if ("“”„‘’".indexOf(line.charAt(at)) >= 0) {
      throw Failure.usage("The quote " + line.charAt(at) + " is typographic; use \" or '.");
    }
    word.setLength(0);
    while (at < line.length() && !isBlank(line.charAt(at))) {
      char c = line.charAt(at++);
      if (c == '\'' || c == '"') {
        quoted(c);
      } else if (c == '\\' && at < line.length()) {
        word.append(line.charAt(at++));
      } else {
        expand(c);
      }
    }
    if (word.indexOf("\uFFFD") >= 0 || word.indexOf("\0") >= 0) {
      throw Failure.usage("This is not UTF-8 or UTF-16 text; save the script as UTF-8.");
    }
    return word.toString();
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
    if (c != '$' || !line.startsWith("{", at)) {
      word.append(c);
      return;
    }
    int end = line.indexOf('}', at);
    String name = end < 0 ? "" : line.substring(at + 1, end);
    if (!isVariableName(name)) {
      throw Failure.usage("Write a variable as ${NAME}, or \\$ for a dollar sign.");
    }
    String value = variables.apply(name);
    if (value == null) {
      throw Failure.usage(
          "${" + name + "} is not set; use 'set " + name + " VALUE' or the environment.");
    }
    if (word.length() + value.length() > Lines.LENGTH_MAX) {
      throw Failure.usage(
          "${" + name + "} makes a word longer than " + Lines.LENGTH_MAX + " characters.");
    }
    word.append(value);
    at = end + 1;
  }
}
