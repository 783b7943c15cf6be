package io.mortar.agent.sys;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Times;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Iatt;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** What the file system says of an inode. */
public record Stat(
    Id id,
    int mode,
    int links,
    int uid,
    int gid,
    long size,
    long blocks,
    int blockSize,
    long rdev,
    Instant atime,
    Instant mtime,
    Instant ctime) {
  private static final int STATX_BASIC_STATS = 0x7ff;
  private static final int STATX_WORDS = 18;

  /** Unique for as long as the inode is open or has a name. */
  public record Id(long device, long inode) {}

  public int type() {
    return mode & Iatt.TYPE_MASK;
  }

  public boolean isDirectory() {
    return type() == Iatt.DIRECTORY;
  }

  /**
   * Null if there is no such name; the empty one is the descriptor itself, whose inode is in
   * memory. It reads {@code struct statx} as little-endian words.
   */
  static @Nullable Stat of(int directory, Bytes name, int flags) {
    Scratch s = Scratch.get();
    if (!name.isEmpty()) {
      NoWait.beforeWaiting(s);
    }
    long result =
        Libc.STATX.attemptFromMemory(
            s, directory, s.first(name), flags, STATX_BASIC_STATS, s.buffer());
    if (result == -Errno.ENOENT) {
      return null;
    }
    Libc.check(result);
    long[] statx = s.words(STATX_WORDS);
    return new Stat(
        new Id(device(statx[17]), statx[4]),
        high(statx[3]) & 0xffff,
        (int) statx[2],
        high(statx[2]),
        (int) statx[3],
        statx[5],
        statx[6],
        high(statx[0]),
        device(statx[16]),
        time(statx, 8),
        time(statx, 14),
        time(statx, 12));
  }

  private static int high(long word) {
    return (int) (word >>> Integer.SIZE);
  }

  /** GlusterFS's form: the major number in the upper half, the minor in the lower. */
  private static long device(long word) {
    return Long.rotateLeft(word, Integer.SIZE);
  }

  private static Instant time(long[] statx, int at) {
    return Times.of(statx[at], statx[at + 1] & 0xffff_ffffL);
  }
}
