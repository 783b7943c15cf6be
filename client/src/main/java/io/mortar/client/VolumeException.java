package io.mortar.client;

import io.mortar.protocol.fop.Errno;
import java.io.IOException;

/** The volume refused an operation, or could not carry it out. */
public final class VolumeException extends IOException {
  private static final long serialVersionUID = 1L;

  private final int errno;

  VolumeException(String subject, int errno) {
    super(PathText.encode(subject) + ": " + Errno.describe(errno));
    this.errno = errno;
  }

  /** The reason, as one of Linux's numbers in {@link Errno}. */
  public int errno() {
    return errno;
  }
}
