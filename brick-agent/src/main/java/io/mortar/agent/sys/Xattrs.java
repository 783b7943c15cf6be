package io.mortar.agent.sys;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The extended attributes of an open file. Names have one character a byte. */
public record Xattrs(Fd file) {
  public static final int BYTES_MAX = 64 * 1024;

  /** The kernel allocates as much as it is offered, so the first try offers little. */
  private static final int USUAL_BYTES = 1024;

  /** Null if it is absent, or of a kind that this file cannot have. */
  public @Nullable Bytes get(String name) {
    Scratch s = Scratch.get();
    long result = get(s, name, USUAL_BYTES);
    if (result == -Errno.ERANGE) {
      result = get(s, name, BYTES_MAX);
    }
    return result == -Errno.ENODATA || result == -Errno.EOPNOTSUPP
        ? null
        : s.bytes(Libc.check(result));
  }

  private long get(Scratch s, String name, int size) {
    Libc function = file.isPathOnly() ? Libc.GETXATTR : Libc.FGETXATTR;
    return function.attempt(s, subject(s), s.second(Bytes.latin1(name)), s.buffer(), size, 0);
  }

  public void set(String name, Bytes value, int flags) {
    if (value.length() > BYTES_MAX) {
      throw new FopException(Errno.E2BIG);
    }
    Scratch s = Scratch.get();
    Libc function = file.isPathOnly() ? Libc.SETXATTR : Libc.FSETXATTR;
    function.call(
        s,
        subject(s),
        s.second(Bytes.latin1(name)),
        s.buffer(value.array(), 0, value.length()),
        value.length(),
        flags);
  }

  /** False if it was absent. */
  public boolean remove(String name) {
    Scratch s = Scratch.get();
    Libc function = file.isPathOnly() ? Libc.REMOVEXATTR : Libc.FREMOVEXATTR;
    long result = function.attempt(s, subject(s), s.second(Bytes.latin1(name)), 0, 0, 0);
    return result != -Errno.ENODATA && Libc.check(result) == 0;
  }

  public List<String> names() {
    Scratch s = Scratch.get();
    Libc function = file.isPathOnly() ? Libc.LISTXATTR : Libc.FLISTXATTR;
    long length = function.attempt(s, subject(s), s.buffer(), USUAL_BYTES, 0, 0);
    if (length == -Errno.ERANGE) {
      length = function.attempt(s, subject(s), s.buffer(), BYTES_MAX, 0, 0);
    }
    String list = s.bytes(Libc.check(length)).latin1();
    return list.isEmpty() ? List.of() : List.of(list.split("\0"));
  }

  private long subject(Scratch s) {
    return file.isPathOnly() ? s.first(file.procPath()) : file.number();
  }
}
