package io.mortar.client;

import io.mortar.client.internal.PathText;
import io.mortar.protocol.fop.Errno;
import java.io.IOException;

/**
 * The volume refused an operation, or could not carry it out. The constants are the reasons that a
 * caller must most often tell apart; any other of Linux's numbers may occur.
 */
public final class VolumeException extends IOException {
  /** There is no such name. */
  public static final int ENOENT = Errno.ENOENT;

  /** A call that may not wait met a lease. */
  public static final int EAGAIN = Errno.EAGAIN;

  /** The name is taken. */
  public static final int EEXIST = Errno.EEXIST;

  /** The volume has leases off. */
  public static final int ENOSYS = Errno.ENOSYS;

  /** A lock, lease or open file is {@linkplain Loss lost}, or the client has been shut off. */
  public static final int EBADFD = Errno.EBADFD;

  /** A brick is out of reach. A change may have been made all the same. */
  public static final int ENOTCONN = Errno.ENOTCONN;

  /** The file of a {@link Handle} is gone. */
  public static final int ESTALE = Errno.ESTALE;

  private static final long serialVersionUID = 1L;

  private final int errno;

  VolumeException(String subject, int errno) {
    super(PathText.encode(subject) + ": " + Errno.describe(errno));
    this.errno = errno;
  }

  /** The reason, as Linux numbers it on x86. */
  public int errno() {
    return errno;
  }
}
