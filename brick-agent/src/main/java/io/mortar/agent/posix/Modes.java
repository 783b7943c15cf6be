package io.mortar.agent.posix;

import io.mortar.protocol.fop.Iatt;

/** The bits of a mode that {@link Iatt} does not name. */
public final class Modes {
  /** In xdata: a new file's mode before the umask, which a default ACL may take the place of. */
  public static final String UNMASKED_KEY = "mode";

  public static final int SETUID = 04000;
  public static final int SETGID = 02000;
  public static final int STICKY = 01000;
  public static final int CHARACTER_DEVICE = 0020000;
  public static final int BLOCK_DEVICE = 0060000;

  static final int FIFO = 0010000;
  static final int SOCKET = 0140000;
  static final int READ_WRITE_EXECUTE = 0777;

  private static final int GROUP_EXECUTE = 010;

  private Modes() {}

  /** What a write or a chown leaves. Setgid without group execute grants nothing, so it stays. */
  public static int withoutSetId(int mode) {
    return mode & ~((mode & GROUP_EXECUTE) == 0 ? SETUID : SETUID | SETGID);
  }
}
