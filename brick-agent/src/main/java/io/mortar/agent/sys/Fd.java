package io.mortar.agent.sys;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Payload;
import io.mortar.protocol.PooledPayload;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.Arrays;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.zip.CRC32C;

/** An open kernel descriptor. */
public final class Fd implements AutoCloseable {
  public static final int KEEP_SIZE = 0x1;
  public static final int PUNCH_HOLE = 0x2;
  public static final int ZERO_RANGE = 0x10;

  /** The base of absolute paths. */
  static final Fd WORKING_DIRECTORY = new Fd(Libc.AT_FDCWD, true);

  private static final int SEEK_SET = 0;
  private static final int SEEK_DATA = 3;
  private static final int SEEK_HOLE = 4;
  private static final int SYNC_FILE_RANGE_WAIT_BEFORE = 1;
  private static final int RLIMIT_NOFILE = 7;

  /** By magic number: ext4, XFS, Btrfs, tmpfs and overlay. */
  private static final Set<Integer> STAT_FROM_MEMORY =
      Set.of(0xef53, 0x58465342, 0x9123683e, 0x01021994, 0x794c7630);

  private final boolean pathOnly;
  private volatile int number;

  Fd(int number, boolean pathOnly) {
    this.number = number;
    this.pathOnly = pathOnly;
  }

  /** How many descriptors this process may have. */
  public static long limit() {
    Scratch s = Scratch.get();
    Libc.GETRLIMIT.call(s, RLIMIT_NOFILE, s.buffer(), 0, 0, 0);
    return s.int64(0);
  }

  /** Whether it only names its inode, as for a symlink, FIFO or device, and allows no I/O. */
  public boolean isPathOnly() {
    return pathOnly;
  }

  public Place at(Bytes name) {
    return new Place(this, name);
  }

  public Place at(String name) {
    return at(Bytes.latin1(name));
  }

  public Xattrs xattrs() {
    return new Xattrs(this);
  }

  public Stat stat() {
    Stat stat = Stat.of(number, Bytes.EMPTY, Libc.AT_EMPTY_PATH);
    if (stat == null) {
      throw new FopException(Errno.ESTALE);
    }
    return stat;
  }

  /** Whether this file system is known to answer {@link #stat} without waiting for anything. */
  public boolean statsFromMemory() {
    Scratch s = Scratch.get();
    Libc.FSTATFS.call(s, number, s.buffer(), 0, 0, 0);
    return STAT_FROM_MEMORY.contains((int) s.int64(0));
  }

  public Body.Space space() {
    Scratch s = Scratch.get();
    Libc.FSTATVFS.call(s, number, s.buffer(), 0, 0, 0);
    return new Body.Space(
        s.int64(0),
        s.int64(8),
        s.int64(16),
        s.int64(24),
        s.int64(32),
        s.int64(40),
        s.int64(48),
        s.int64(56),
        s.int64(64),
        s.int64(72),
        s.int64(80));
  }

  /** Shorter than {@code length} only at the end of the file. */
  public Bytes read(long offset, int length) {
    Scratch s = Scratch.get();
    byte[] bytes = new byte[length];
    int done = 0;
    while (done < length) {
      int wanted = Math.min(length - done, Scratch.BUFFER_BYTES);
      int count = (int) Libc.PREAD.call(s, number, s.buffer(), wanted, offset + done, 0);
      if (count == 0) {
        return Bytes.wrap(Arrays.copyOf(bytes, done));
      }
      s.copyTo(bytes, done, count);
      done += count;
    }
    return Bytes.wrap(bytes);
  }

  /** As {@link #read}, straight into a network buffer. */
  public PooledPayload readPooled(long offset, int length) {
    Scratch s = Scratch.get();
    ByteBuf buffer = ByteBufAllocator.DEFAULT.directBuffer(length);
    try {
      long address = Scratch.addressOf(buffer.nioBuffer(0, length));
      int done = 0;
      int count = -1;
      while (done < length && count != 0) {
        count = (int) Libc.PREAD.call(s, number, address + done, length - done, offset + done, 0);
        done += count;
      }
      return new PooledPayload(buffer.writerIndex(done).retain());
    } finally {
      buffer.release();
    }
  }

  /** The CRC-32C of what {@link #read} would return, without bringing it onto the heap. */
  public int checksum(long offset, int length) {
    Scratch s = Scratch.get();
    var crc = new CRC32C();
    int done = 0;
    int count = -1;
    while (done < length && count != 0) {
      count =
          (int)
              Libc.PREAD.call(
                  s,
                  number,
                  s.buffer(),
                  Math.min(length - done, Scratch.BUFFER_BYTES),
                  offset + done,
                  0);
      crc.update(s.view(count));
      done += count;
    }
    return (int) crc.getValue();
  }

  /** Writes all of it, or fails: clients' write caches do not expect a short write. */
  public void write(long offset, Payload data) {
    switch (data) {
      case Bytes bytes -> writeCopy(offset, bytes);
      case PooledPayload pooled -> writeInPlace(offset, pooled.view());
    }
  }

  private void writeInPlace(long offset, ByteBuffer data) {
    Scratch s = Scratch.get();
    long address = Scratch.addressOf(data);
    for (long done = 0; done < data.remaining(); ) {
      done +=
          Libc.PWRITE.call(s, number, address + done, data.remaining() - done, offset + done, 0);
    }
  }

  private void writeCopy(long offset, Bytes data) {
    Scratch s = Scratch.get();
    int done = 0;
    while (done < data.length()) {
      int count = Math.min(data.length() - done, Scratch.BUFFER_BYTES);
      done +=
          (int)
              Libc.PWRITE.call(
                  s, number, s.buffer(data.array(), done, count), count, offset + done, 0);
    }
  }

  public void truncate(long size) {
    Libc.FTRUNCATE.call(number, size, 0, 0);
  }

  public void allocate(int mode, long offset, long length) {
    Libc.FALLOCATE.call(number, mode, offset, length);
  }

  /** The first hole, or the first data, from an offset on; negative if there is none. */
  public long seek(long offset, boolean hole) {
    long result =
        Libc.LSEEK.attempt(Scratch.get(), number, offset, hole ? SEEK_HOLE : SEEK_DATA, 0, 0);
    return result == -Errno.ENXIO ? -1 : Libc.check(result);
  }

  public void sync(boolean dataOnly) {
    (dataOnly ? Libc.FDATASYNC : Libc.FSYNC).call(number, 0, 0, 0);
  }

  public void syncFileSystem() {
    Libc.SYNCFS.call(number, 0, 0, 0);
  }

  /** Fails if writing this file back has failed; it starts no I/O. */
  public void checkWriteback() {
    Libc.SYNC_FILE_RANGE.call(number, 0, 0, SYNC_FILE_RANGE_WAIT_BEFORE);
  }

  public void chown(int uid, int gid) {
    Scratch s = Scratch.get();
    Libc.FCHOWNAT.call(s, number, s.first(Bytes.EMPTY), uid, gid, Libc.AT_EMPTY_PATH);
  }

  public void chmod(int permissions) {
    if (pathOnly) {
      Scratch s = Scratch.get();
      Libc.FCHMODAT.call(s, Libc.AT_FDCWD, s.first(procPath()), permissions, 0, 0);
    } else {
      Libc.FCHMOD.call(number, permissions, 0, 0);
    }
  }

  public void setTimes(Instant atime, Instant mtime) {
    Scratch s = Scratch.get();
    long times =
        s.buffer(atime.getEpochSecond(), atime.getNano(), mtime.getEpochSecond(), mtime.getNano());
    if (pathOnly) {
      Libc.UTIMENSAT.call(s, Libc.AT_FDCWD, s.first(procPath()), times, 0, 0);
    } else {
      Libc.FUTIMENS.call(s, number, times, 0, 0, 0);
    }
  }

  @Override
  public void close() {
    Executor closer = Scratch.get().closer;
    if (closer == null) {
      closeNow();
    } else {
      closer.execute(this::closeNow);
    }
  }

  private synchronized void closeNow() {
    int closing = number;
    number = -1;
    if (closing >= 0) {
      Libc.CLOSE.attempt(Scratch.get(), closing, 0, 0, 0, 0);
    }
  }

  void position(long offset) {
    Libc.LSEEK.call(number, offset, SEEK_SET, 0);
  }

  int number() {
    return number;
  }

  /** For calls that refuse a path-only descriptor. It leads to the inode itself, even a symlink. */
  Bytes procPath() {
    return Bytes.latin1("/proc/self/fd/" + number);
  }
}
