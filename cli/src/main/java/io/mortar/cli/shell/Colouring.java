package io.mortar.cli.shell;

import io.mortar.cli.command.Catalog;
import io.mortar.cli.command.Trail;
import io.mortar.cli.complete.Token;
import io.mortar.cli.output.Escapes;
import io.mortar.protocol.text.Amounts;
import org.jline.reader.LineReader;
import org.jline.reader.impl.DefaultHighlighter;
import org.jline.utils.AttributedString;
import org.jline.utils.AttributedStringBuilder;
import org.jline.utils.AttributedStyle;

/** Colours the line as it is typed. The first word that no command can have turns red. */
final class Colouring extends DefaultHighlighter {
  private static final int LENGTH_MAX = 4096;

  private final Trail start;

  Colouring(Catalog catalog) {
    start = Trail.start(catalog);
  }

  @Override
  public AttributedString highlight(LineReader reader, String buffer) {
    // JLine's own marks a search's match, and spells out control characters.
    boolean plain =
        buffer.length() <= LENGTH_MAX
            && Escapes.line(buffer).equals(buffer)
            && !buffer.contains("\t");
    return plain && reader.getSearchTerm() == null
        ? coloured(buffer)
        : super.highlight(reader, buffer);
  }

  AttributedString coloured(String line) {
    var text = new AttributedStringBuilder();
    Trail trail = start;
    for (Token token : Token.of(line)) {
      text.append(line.substring(text.length(), token.start()));
      text.styled(styleOf(trail, token, line), line.substring(token.start(), token.end()));
      trail = trail.then(token.text());
    }
    return text.styled(AttributedStyle.DEFAULT.faint(), line.substring(text.length()))
        .toAttributedString();
  }

  private static AttributedStyle styleOf(Trail before, Token token, String line) {
    AttributedStyle plain = AttributedStyle.DEFAULT;
    String typed = line.substring(token.start(), token.end());
    if (typed.contains("$") || typed.contains("\"") || typed.contains("'")) {
      return plain.foreground(AttributedStyle.YELLOW);
    }
    if (before.isOption(typed)) {
      return plain.foreground(AttributedStyle.CYAN);
    }
    if (before.isLost() || before.awaitingValue().isPresent() || typed.contains("=")) {
      return plain;
    }
    Trail after = before.then(token.text());
    if (!after.isLost()) {
      return after.endsInKeyword() ? plain.bold() : plain;
    }
    boolean unfinished =
        token.end() == line.length()
            && before.keywordsAhead().stream().anyMatch(word -> word.startsWith(typed));
    return unfinished || typed.equals("quit") || Amounts.isSplit("1", typed)
        ? plain
        : plain.foreground(AttributedStyle.RED);
  }
}
