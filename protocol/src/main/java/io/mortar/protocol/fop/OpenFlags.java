package io.mortar.protocol.fop;

/** Open flags as the wire has them: Linux's x86 values on every platform. */
public final class OpenFlags {
  public static final int READ_ONLY = 0;
  public static final int WRITE_ONLY = 1;
  public static final int READ_WRITE = 2;
  public static final int ACCESS_MODE = 3;

  /** The kernel opens the file to run it. */
  public static final int EXECUTE = 040;

  public static final int CREATE = 0100;
  public static final int EXCLUSIVE = 0200;
  public static final int TRUNCATE = 01000;
  public static final int APPEND = 02000;
  public static final int NONBLOCK = 04000;

  /** Both O_SYNC and O_DSYNC arrive as this. */
  public static final int SYNC = 010000;

  public static final int DIRECTORY = 0200000;
  public static final int PATH = 010000000;

  /** What a client leaves out when it opens a descriptor again. */
  public static final int FIRST_OPEN_ONLY = CREATE | EXCLUSIVE | TRUNCATE;

  private OpenFlags() {}

  public static boolean has(int flags, int flag) {
    return (flags & flag) != 0;
  }

  public static boolean reads(int flags) {
    return (flags & ACCESS_MODE) != WRITE_ONLY;
  }

  public static boolean writes(int flags) {
    return (flags & ACCESS_MODE) != READ_ONLY;
  }
}
