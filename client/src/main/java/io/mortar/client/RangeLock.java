package io.mortar.client;

/**
 * An advisory POSIX lock on a range of bytes.
 *
 * @param owner any number; two locks conflict unless they have the same client and owner
 * @param shared a read lock, which other read locks may overlap
 * @param length 0 means to the end of the file, however far it grows
 */
public record RangeLock(long owner, boolean shared, long start, long length) {
  /** Refuses a range that no file can have. */
  public RangeLock {
    if (start < 0 || length < 0 || length - 1 > Long.MAX_VALUE - start) {
      throw new IllegalArgumentException("a lock cannot cover " + length + " bytes from " + start);
    }
  }

  /** A write lock. */
  public static RangeLock exclusive(long owner, long start, long length) {
    return new RangeLock(owner, false, start, length);
  }

  /** A read lock. */
  public static RangeLock shared(long owner, long start, long length) {
    return new RangeLock(owner, true, start, length);
  }
}
