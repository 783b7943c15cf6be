package io.mortar.cli.demo;

import io.mortar.cli.command.Context;
import io.mortar.cli.output.Escapes;
import io.mortar.cli.output.Format;
import io.mortar.cli.output.Output;
import io.mortar.cli.output.Style;
import io.mortar.protocol.Bytes;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.Iterator;

/** Shows a script as if it were typed. The script runner asks for a line when the last has run. */
final class Narrator {
  private final Output output;
  private final boolean colour;
  private boolean continued;

  Narrator(Context context) {
    output = context.output();
    colour = output.hasColour();
  }

  InputStream reading(String script) {
    Iterator<String> lines = script.lines().iterator();
    return new InputStream() {
      private InputStream line = InputStream.nullInputStream();

      @Override
      public int read() throws IOException {
        return currentLine().read();
      }

      @Override
      public int read(byte[] into, int offset, int length) throws IOException {
        return currentLine().read(into, offset, length);
      }

      private InputStream currentLine() throws IOException {
        if (line.available() == 0 && lines.hasNext()) {
          String text = lines.next();
          show(text);
          line = new ByteArrayInputStream(Bytes.utf8(text + "\n").array());
        }
        return line;
      }
    };
  }

  /** Prints a comment or a command; in XML and JSON only the commands' documents appear. */
  void show(String line) {
    if (output.format() != Format.TEXT) {
      return;
    }
    boolean command = !line.isBlank() && !line.stripLeading().startsWith("#");
    String text = Escapes.line(command ? (continued ? "      > " : "mortar> ") + line : line);
    continued = command && line.stripTrailing().endsWith("\\");
    try {
      output
          .raw()
          .write(
              Bytes.utf8((colour ? (command ? Style.BOLD : Style.CYAN).applyTo(text) : text) + "\n")
                  .array());
      output.raw().flush();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
