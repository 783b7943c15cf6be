package io.mortar.cli.complete;

import io.mortar.cli.script.Pasted;
import io.mortar.cli.script.Words;
import java.util.ArrayList;
import java.util.List;

/**
 * A word of a line that is still being typed, so nothing in it is an error.
 *
 * @param text without its quotes; variables are not replaced
 */
public record Token(int start, int end, String text) {
  /** Up to any comment, and without a pasted prompt or the program's name. */
  public static List<Token> of(String line) {
    List<Token> tokens = new ArrayList<>();
    int at = Pasted.afterPrompt(line);
    while (at < line.length() && line.charAt(at) != '#') {
      if (Words.isBlank(line.charAt(at)) || line.startsWith("\\\n", at)) {
        at++;
      } else {
        tokens.add(read(line, at));
        at = tokens.getLast().end();
      }
    }
    int program = Pasted.programWords(tokens.stream().map(Token::text).toList());
    return tokens.subList(program, tokens.size());
  }

  private static Token read(String line, int start) {
    var text = new StringBuilder();
    char quote = 0;
    int at = start;
    while (at < line.length() && (quote != 0 || !Words.isBlank(line.charAt(at)))) {
      char c = line.charAt(at++);
      if (c == quote) {
        quote = 0;
      } else if (quote == 0 && (c == '"' || c == '\'')) {
        quote = c;
      } else if (c == '\\' && quote != '\'' && at < line.length()) {
        text.append(line.charAt(at++));
      } else {
        text.append(c);
      }
    }
    return new Token(start, at, text.toString());
  }
}
