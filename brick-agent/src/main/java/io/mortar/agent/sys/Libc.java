package io.mortar.agent.sys;

import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.lang.invoke.MethodHandle;
import java.util.Locale;

/**
 * The C library's functions. On x86-64 and AArch64 every integer or pointer argument takes one
 * register and spare ones are ignored, so a single method handle calls them all; a handle for each
 * signature would add its linking time to every start.
 */
enum Libc {
  CLOSE,
  FALLOCATE,
  FCHMOD,
  FCHMODAT,
  FCHOWNAT,
  FDATASYNC,
  FGETXATTR,
  FLISTXATTR,
  FREMOVEXATTR,
  FSETXATTR,
  FSTATFS,
  FSTATVFS,
  FSYNC,
  FTRUNCATE,
  FUTIMENS,
  GETDENTS64,
  GETRLIMIT,
  GETXATTR,
  LINKAT,
  LISTXATTR,
  LSEEK,
  MKDIRAT,
  MKNODAT,
  OPENAT,
  PREAD,
  PWRITE,
  READLINKAT,
  REMOVEXATTR,
  RENAMEAT,
  SETXATTR,
  STATX,
  SYMLINKAT,
  SYNC_FILE_RANGE,
  SYNCFS,
  SYSCALL,
  UNLINKAT,
  UTIMENSAT;

  static final int AT_FDCWD = -100;
  static final int AT_SYMLINK_NOFOLLOW = 0x100;
  static final int AT_REMOVEDIR = 0x200;
  static final int AT_SYMLINK_FOLLOW = 0x400;
  static final int AT_EMPTY_PATH = 0x1000;

  private static final MethodHandle DOWNCALL =
      Linker.nativeLinker()
          .downcallHandle(
              FunctionDescriptor.of(
                  ValueLayout.JAVA_LONG,
                  ValueLayout.JAVA_LONG,
                  ValueLayout.JAVA_LONG,
                  ValueLayout.JAVA_LONG,
                  ValueLayout.JAVA_LONG,
                  ValueLayout.JAVA_LONG),
              Linker.Option.captureCallState("errno"));

  @SuppressWarnings("ImmutableEnumChecker") // a function's address
  private final MemorySegment function =
      Linker.nativeLinker().defaultLookup().findOrThrow(name().toLowerCase(Locale.ROOT));

  /** The result, or minus the errno. */
  long attempt(Scratch scratch, long a, long b, long c, long d, long e) {
    NoWait.beforeWaiting(scratch);
    return attemptFromMemory(scratch, a, b, c, d, e);
  }

  /** As {@link #attempt}, for arguments with which the function never waits for a disk. */
  long attemptFromMemory(Scratch scratch, long a, long b, long c, long d, long e) {
    while (true) {
      long result;
      try {
        result = (long) DOWNCALL.invokeExact(function, scratch.callState(), a, b, c, d, e);
      } catch (Throwable t) {
        throw new IllegalStateException("cannot call " + this, t);
      }
      // Only lseek's result needs more than an int, whose upper half is undefined.
      result = this == LSEEK ? result : (int) result;
      if (result >= 0) {
        return result;
      }
      if (scratch.errno() != Errno.EINTR || this == CLOSE) {
        return -scratch.errno();
      }
    }
  }

  long call(Scratch scratch, long a, long b, long c, long d, long e) {
    return check(attempt(scratch, a, b, c, d, e));
  }

  /** For a function that takes no pointer. */
  long call(long a, long b, long c, long d) {
    return call(Scratch.get(), a, b, c, d, 0);
  }

  static long check(long result) {
    if (result < 0) {
      throw new FopException((int) -result);
    }
    return result;
  }
}
