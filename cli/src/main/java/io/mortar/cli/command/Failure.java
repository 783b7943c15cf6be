package io.mortar.cli.command;

import static java.util.Objects.requireNonNull;

import io.mortar.cli.output.Format;
import io.mortar.cli.output.Output;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.io.UncheckedIOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.NoSuchFileException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Ends a command. The message is one line that names the cause and, if there is one, the fix. */
public final class Failure extends RuntimeException {
  private static final long serialVersionUID = 1;
  private static final String USAGE = "USAGE";
  private static final String INTERRUPTED = "INTERRUPTED";

  /** The {@code opErrno} that gluster gives for most failures. */
  private static final int USUAL_ERRNO = 30_800;

  private final String code;
  private final String message;
  private final String line;
  private final int errno;

  /** The format that the failing command asked for, once that is known. */
  private final @Nullable Format format;

  public Failure(String message) {
    this("FAILED", message);
  }

  /** {@code code} is a stable word for programs, shown by {@code --json}. */
  public Failure(String code, String message) {
    this(code, message, message, USUAL_ERRNO, null);
  }

  private Failure(String code, String message, String line, int errno, @Nullable Format format) {
    super(message, null, false, false);
    this.code = code;
    this.message = message;
    this.line = line;
    this.errno = errno;
    this.format = format;
  }

  /** The words were not a command, so nothing was tried. */
  public static Failure usage(String message) {
    return new Failure(USAGE, message);
  }

  /** Puts whatever a command threw into one line. */
  public static Failure of(Exception thrown) {
    if (thrown instanceof InterruptedException
        || thrown.getClass() == InterruptedIOException.class
        || Thread.currentThread().isInterrupted()) {
      return new Failure(INTERRUPTED, "Interrupted.");
    }
    return switch (thrown) {
      case Failure failure -> failure;
      case UncheckedIOException e -> of(requireNonNull(e.getCause()));
      case NoSuchFileException e -> new Failure(e.getFile() + ": no such file or directory");
      case AccessDeniedException e -> new Failure(e.getFile() + ": permission denied");
      case FileAlreadyExistsException e ->
          new Failure(e.getFile() + ": a file of that name exists");
      case IOException e -> new Failure(Objects.requireNonNullElse(e.getMessage(), e.toString()));
      default -> new Failure("INTERNAL", "Internal error: " + thrown);
    };
  }

  public String code() {
    return code;
  }

  @Override
  public String getMessage() {
    return message;
  }

  /** The message as text shows it, after the name of the command. */
  public String line() {
    return line;
  }

  /** Says, in every format, where the failing command stands, such as {@code setup.mortar:12}. */
  public Failure at(String place) {
    return new Failure(code, place + ": " + message, place + ": " + line, errno, format);
  }

  /** Gives a failure with that code the {@code opErrno} that gluster has for it in this command. */
  public Failure numbered(String ofCode, int opErrno) {
    return code.equals(ofCode) ? new Failure(code, message, line, opErrno, format) : this;
  }

  public int exitStatus() {
    return switch (code) {
      case USAGE -> 2;
      case INTERRUPTED -> 130;
      default -> 1;
    };
  }

  public boolean isInterruption() {
    return code.equals(INTERRUPTED);
  }

  /** For a failure that sums up what was printed: it adds no second XML or JSON document. */
  public Failure afterReport() {
    return in(Format.TEXT);
  }

  Failure prefixed(String prefix) {
    return new Failure(code, message, isInterruption() ? line : prefix + line, errno, format);
  }

  Failure in(Format asked) {
    return format == null ? new Failure(code, message, line, errno, asked) : this;
  }

  public void report(Output output) {
    (format == null ? output : output.in(format)).failure(code, errno, message, line);
  }
}
