package io.mortar.agent.lock;

import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;

/** Bytes {@code first} to {@code last}, both included. */
record Range(long first, long last) {
  static final Range ALL = new Range(0, Long.MAX_VALUE);

  /** From the wire's form: length 0 runs to the end, and a negative one ends before the start. */
  static Range of(long start, long length) {
    if (start < 0 || (length < 0 && start + length < 0)) {
      throw new FopException(Errno.EINVAL);
    }
    if (length < 0) {
      return new Range(start + length, start - 1);
    }
    if (length - 1 > Long.MAX_VALUE - start) {
      throw new FopException(Errno.EOVERFLOW);
    }
    return new Range(start, length == 0 ? Long.MAX_VALUE : start + length - 1);
  }

  /** As the wire has it. */
  long length() {
    return last == Long.MAX_VALUE ? 0 : last - first + 1;
  }

  boolean overlaps(Range other) {
    return first <= other.last && other.first <= last;
  }

  /** With the byte before and the byte after, where there are any. */
  Range widened() {
    return new Range(Math.max(first - 1, 0), last == Long.MAX_VALUE ? last : last + 1);
  }
}
