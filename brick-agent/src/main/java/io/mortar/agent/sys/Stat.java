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
   * memory. The offsets are those of {@code struct statx}.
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
    return new Stat(
        new Id(device(s, 136), s.int64(32)),
        s.int16(28),
        s.int32(16),
        s.int32(20),
        s.int32(24),
        s.int64(40),
        s.int64(48),
        s.int32(4),
        device(s, 128),
        time(s, 64),
        time(s, 112),
        time(s, 96));
  }

  /** GlusterFS's form: the major number in the upper half, the minor in the lower. */
  private static long device(Scratch s, int offset) {
    return ((long) s.int32(offset) << 32) | Integer.toUnsignedLong(s.int32(offset + 4));
  }

  private static Instant time(Scratch s, int offset) {
    return Times.of(s.int64(offset), s.int32(offset + 8));
  }
}
