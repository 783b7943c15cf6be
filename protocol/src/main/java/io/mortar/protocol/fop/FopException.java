package io.mortar.protocol.fop;

/** A failure that a client sees as an errno. It is an answer, so it carries no stack trace. */
public final class FopException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final int errno;

  public FopException(int errno) {
    this(errno, Errno.describe(errno));
  }

  public FopException(int errno, String message) {
    super(message, null, false, false);
    this.errno = errno;
  }

  public int errno() {
    return errno;
  }
}
