package io.mortar.cli.script;

import io.mortar.cli.command.Failure;
import java.io.BufferedInputStream;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Reader;
import org.jspecify.annotations.Nullable;

/** A script's lines as they arrive, however an editor saved them. */
final class Lines {
  static final int LENGTH_MAX = 1 << 20;

  private final Reader reader;
  private boolean afterReturn;
  private int read;
  private int number;

  /**
   * How far the command has been searched for a final backslash, and the quote that is open there.
   */
  private int scanned;

  private char quote;

  Lines(InputStream bytes) throws IOException {
    var buffered = new BufferedInputStream(bytes);
    buffered.mark(2);
    int first = buffered.read();
    int second = buffered.read();
    buffered.reset();
    reader = new BufferedReader(new InputStreamReader(buffered, Encodings.of(first, second)));
  }

  /** The number of the line on which the latest command began. */
  int number() {
    return number;
  }

  /** The next line, joined with those that a final backslash continues it on; null at the end. */
  @Nullable String next() throws IOException {
    number = read + 1;
    var line = new StringBuilder();
    if (!append(line)) {
      return null;
    }
    scanned = Pasted.afterPrompt(line.toString());
    quote = 0;
    for (int at = continuation(line); at >= 0; at = continuation(line)) {
      line.setLength(at);
      if (!append(line)) {
        throw Failure.usage("The script ends after a backslash; is it cut short?");
      }
    }
    return line.toString();
  }

  private boolean append(StringBuilder line) throws IOException {
    int c = reader.read();
    if (afterReturn && c == '\n') {
      c = reader.read();
    }
    boolean any = c >= 0;
    for (; c >= 0 && c != '\n' && c != '\r'; c = reader.read()) {
      if (line.length() == LENGTH_MAX) {
        throw Failure.usage("The line is longer than " + LENGTH_MAX + " characters.");
      }
      line.append((char) c);
    }
    afterReturn = c == '\r';
    read++;
    return any;
  }

  /**
   * Where the final backslash is, or -1. Blanks after it cannot be seen, so they do not count. One
   * in a comment continues nothing, or it would swallow the next command.
   */
  private int continuation(CharSequence line) {
    int end = line.length();
    while (end > scanned && Words.isBlank(line.charAt(end - 1))) {
      end--;
    }
    for (int i = scanned; i < end; i++) {
      char c = line.charAt(i);
      if (c == '\\' && quote != '\'') {
        if (++i == end) {
          scanned = i - 1;
          return scanned;
        }
      } else if (c == quote) {
        quote = 0;
      } else if (quote == 0 && (c == '"' || c == '\'')) {
        quote = c;
      } else if (quote == 0 && c == '#' && (i == 0 || Words.isBlank(line.charAt(i - 1)))) {
        return -1;
      }
    }
    return -1;
  }
}
