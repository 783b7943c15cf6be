package io.mortar.agent.sys;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.fop.Devices;
import io.mortar.protocol.fop.Errno;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** A name relative to an open directory. Nothing need be there. */
public record Place(Fd directory, Bytes name) {
  private static final boolean ARM = "aarch64".equals(System.getProperty("os.arch"));
  private static final int O_RDONLY = 0;
  private static final int O_RDWR = 2;
  private static final int O_CREAT = 0100;
  private static final int O_EXCL = 0200;
  private static final int O_NONBLOCK = 04000;
  private static final int O_DIRECTORY = ARM ? 040000 : 0200000;
  private static final int O_NOFOLLOW = ARM ? 0100000 : 0400000;
  private static final int O_NOATIME = 01000000;
  private static final int O_CLOEXEC = 02000000;
  private static final int O_PATH = 010000000;
  private static final int O_TMPFILE = 020000000 | O_DIRECTORY;
  private static final int SYS_OPENAT2 = 437;
  private static final int RESOLVE_CACHED = 0x20;
  private static final int OPEN_HOW_BYTES = 3 * Long.BYTES;
  private static final int ETXTBSY = 26;
  private static final int TARGET_BYTES_MAX = 4096;
  private static final AtomicBoolean LINKS_BY_DESCRIPTOR = new AtomicBoolean();

  public static Place of(Path absolute) {
    return new Place(Fd.WORKING_DIRECTORY, Bytes.utf8(absolute.toString()));
  }

  /** Null if nothing is there. */
  public @Nullable Stat stat() {
    Scratch s = Scratch.get();
    if (!s.mayWait()) {
      // From Linux 5.12 on, this fails with EAGAIN where the kernel would have to read a directory.
      long how = s.buffer(O_PATH | O_NOFOLLOW | O_CLOEXEC, 0, RESOLVE_CACHED);
      long found =
          Libc.SYSCALL.attemptFromMemory(
              s, SYS_OPENAT2, directory.number(), s.first(name), how, OPEN_HOW_BYTES);
      if (found == -Errno.ENOENT) {
        return null;
      }
      if (found >= 0) {
        try {
          return Stat.of((int) found, Bytes.EMPTY, Libc.AT_EMPTY_PATH);
        } finally {
          Libc.CLOSE.attemptFromMemory(s, found, 0, 0, 0, 0);
        }
      }
    }
    return Stat.of(directory.number(), name, Libc.AT_SYMLINK_NOFOLLOW);
  }

  public Fd openDirectory() {
    return opened(open(O_RDONLY | O_DIRECTORY, 0), false);
  }

  /** For writing too where that is possible: a disk that went read-only can still be read. */
  public Fd openRegular() {
    long result = open(O_RDWR | O_NONBLOCK | O_NOATIME, 0);
    if (result == -Errno.EROFS
        || result == -Errno.EPERM
        || result == -Errno.EACCES
        || result == -ETXTBSY) {
      result = open(O_RDONLY | O_NONBLOCK, 0);
    }
    return opened(result, false);
  }

  public Fd openPathOnly() {
    return opened(open(O_PATH, 0), true);
  }

  public Fd createRegular(int permissions) {
    return opened(open(O_RDWR | O_CREAT | O_EXCL | O_NOATIME, permissions), false);
  }

  /** A nameless file near this directory; null if the file system has no such thing. */
  public @Nullable Fd createNameless(int permissions) {
    long result = open(O_RDWR | O_TMPFILE | O_NOATIME, permissions);
    return result == -Errno.EOPNOTSUPP ? null : opened(result, false);
  }

  /** False if the name is taken. */
  public boolean makeDirectory(int permissions) {
    Scratch s = Scratch.get();
    return doneUnless(
        Errno.EEXIST,
        Libc.MKDIRAT.attempt(s, directory.number(), s.first(name), permissions, 0, 0));
  }

  /** {@code rdev} is as in {@link Stat}. */
  public void makeNode(int mode, long rdev) {

    Scratch s = Scratch.get();
    Libc.MKNODAT.call(s, directory.number(), s.first(name), mode, Devices.toDevT(rdev), 0);
  }

  public void makeSymlink(Bytes target) {
    Scratch s = Scratch.get();
    Libc.SYMLINKAT.call(s, s.first(target), directory.number(), s.second(name), 0, 0);
  }

  /** Makes this a name of an open file. */
  public void makeLink(Fd file) {
    Scratch s = Scratch.get();
    long result =
        Libc.LINKAT.attempt(
            s,
            file.number(),
            s.first(Bytes.EMPTY),
            directory.number(),
            s.second(name),
            Libc.AT_EMPTY_PATH);
    // Before Linux 6.10 only root may link by descriptor, and others get ENOENT.
    if (result == 0) {
      LINKS_BY_DESCRIPTOR.set(true);
    } else if (result == -Errno.ENOENT && !LINKS_BY_DESCRIPTOR.get()) {
      result =
          Libc.LINKAT.attempt(
              s,
              Libc.AT_FDCWD,
              s.first(file.procPath()),
              directory.number(),
              s.second(name),
              Libc.AT_SYMLINK_FOLLOW);
    }
    Libc.check(result);
  }

  /** An empty name reads the symlink that {@code directory} itself is. */
  public Bytes readSymlink() {
    Scratch s = Scratch.get();
    return s.bytes(
        Libc.READLINKAT.call(
            s, directory.number(), s.first(name), s.buffer(), TARGET_BYTES_MAX, 0));
  }

  public void renameTo(Place target) {
    Scratch s = Scratch.get();
    Libc.RENAMEAT.call(
        s, directory.number(), s.first(name), target.directory.number(), s.second(target.name), 0);
  }

  /** False if nothing was there. */
  public boolean remove(boolean isDirectory) {
    Scratch s = Scratch.get();
    int flags = isDirectory ? Libc.AT_REMOVEDIR : 0;
    return doneUnless(
        Errno.ENOENT, Libc.UNLINKAT.attempt(s, directory.number(), s.first(name), flags, 0, 0));
  }

  private long open(int flags, int permissions) {
    Scratch s = Scratch.get();
    return Libc.OPENAT.attempt(
        s, directory.number(), s.first(name), flags | O_NOFOLLOW | O_CLOEXEC, permissions, 0);
  }

  private static Fd opened(long result, boolean pathOnly) {
    return new Fd((int) Libc.check(result), pathOnly);
  }

  private static boolean doneUnless(int errno, long result) {
    return result != -errno && Libc.check(result) == 0;
  }
}
