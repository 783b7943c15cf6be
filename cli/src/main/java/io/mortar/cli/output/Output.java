package io.mortar.cli.output;

import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Standard output and standard error, in one format and always in UTF-8. */
public final class Output {
  private final OutputStream out;
  private final OutputStream err;
  private final Format format;
  private final @Nullable Screen screen;

  /** {@code terminal} tells whether a person watches {@code out}. */
  public Output(OutputStream out, OutputStream err, Format format, boolean terminal) {
    this(out, err, format, terminal ? new SystemScreen() : null);
  }

  private Output(OutputStream out, OutputStream err, Format format, @Nullable Screen screen) {
    this.out = out;
    this.err = err;
    this.format = format;
    this.screen = screen;
  }

  public Output in(Format other) {
    return new Output(out, err, other, screen);
  }

  public Format format() {
    return format;
  }

  public boolean isTerminal() {
    return screen != null;
  }

  /** Empty unless a person watches. */
  public Optional<Screen> screen() {
    return Optional.ofNullable(screen);
  }

  /** The width for {@link Table#lines(int)}; unbounded unless a person watches text. */
  public int columns() {
    return screen == null || format != Format.TEXT ? Integer.MAX_VALUE : screen.size().columns();
  }

  public boolean hasColour() {
    return screen != null && screen.hasColour();
  }

  public void print(Report report) {
    print(report, null);
  }

  /** {@code styles} gives each line of text its look, where there is colour. */
  public void print(Report report, @Nullable Function<String, Style> styles) {
    switch (format) {
      case TEXT -> {
        var text = new StringBuilder();
        for (String line : report.text().get()) {
          // gluster pads its last column, which would wrap in a narrow window.
          String safe = Escapes.line(screen == null ? line : line.stripTrailing());
          text.append(styles != null && hasColour() ? styles.apply(line).applyTo(safe) : safe)
              .append('\n');
        }
        write(out, text);
      }
      case XML -> {
        Element root = cliOutput(0, 0, "");
        report.xml().accept(root);
        printXml(root);
      }
      case JSON -> printJson(report.model());
    }
  }

  /** Reports a failure: {@code line} on standard error, or a document that holds the message. */
  public void failure(String code, int errno, String message, String line) {
    switch (format) {
      case TEXT -> note(line, Style.RED);
      case XML -> printXml(cliOutput(-1, errno, message));
      case JSON -> printJson(Map.of("error", new Problem(code, message)));
    }
  }

  /** A line on standard error in any format, for the person rather than for a parser. */
  public void note(String line) {
    note(line, line.startsWith("warning: ") ? Style.YELLOW : Style.PLAIN);
  }

  private void note(String line, Style style) {
    boolean colour = screen != null && screen.hasColour() && screen.showsErrors();
    write(err, (colour ? style : Style.PLAIN).applyTo(Escapes.line(line)) + "\n");
  }

  /** A note beside text only, because a document holds the same fact in a field. */
  public void remark(String line) {
    if (format == Format.TEXT) {
      note(line);
    }
  }

  /** Asks on standard error, leaving the cursor after the question. */
  public void prompt(String question) {
    write(err, Escapes.line(question) + " ");
  }

  /** Replaces the terminal's current line; an empty one clears it. */
  public void redraw(String line) {
    write(out, "\r\033[K" + Escapes.line(line));
  }

  /** Standard output with no escaping, for the contents of a file. */
  public OutputStream raw() {
    return out;
  }

  private record Problem(String code, String message) {}

  private static Element cliOutput(int result, int errno, String message) {
    return new Element("cliOutput")
        .add("opRet", result)
        .add("opErrno", errno)
        .add("opErrstr", message);
  }

  private void printXml(Element root) {
    write(out, root.document());
  }

  private void printJson(Object model) {
    write(out, new String(Model.toJson(model), StandardCharsets.UTF_8) + "\n");
  }

  private static void write(OutputStream stream, CharSequence text) {
    try {
      stream.write(text.toString().getBytes(StandardCharsets.UTF_8));
      stream.flush();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
