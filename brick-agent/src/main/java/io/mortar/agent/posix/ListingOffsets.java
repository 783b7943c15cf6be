package io.mortar.agent.posix;

/**
 * A directory's offsets as clients get them. A stock client folds its brick's position into the low
 * bits, and takes more of them once it has more bricks. With those bits left clear, a listing that
 * is under way when a brick is added goes on where it was.
 *
 * <pre>
 * bit 62   61       60..13                              12      11..0
 *     set  hashed?  the offset, or a hash's upper bits  marker  clear
 * </pre>
 */
final class ListingOffsets {
  private static final int MARKER_BIT = 12;
  private static final int PAYLOAD_BITS = 48;
  private static final int DROPPED_BITS = Long.SIZE - 1 - PAYLOAD_BITS;
  private static final long PAYLOAD_MASK = (1L << PAYLOAD_BITS) - 1;
  private static final long HASHED = 1L << 61;

  /** Makes a client treat it as a hash, rather than multiply it by the number of bricks. */
  private static final long LARGE = 1L << 62;

  private ListingOffsets() {}

  /**
   * An offset that does not fit is a hash of the next name; a slightly lower one leads there too.
   */
  static long toClient(long offset) {
    boolean hashed = offset >>> PAYLOAD_BITS != 0;
    long payload = (hashed ? offset >>> DROPPED_BITS : offset) & PAYLOAD_MASK;
    return LARGE | (hashed ? HASHED : 0) | (payload << (MARKER_BIT + 1)) | (1L << MARKER_BIT);
  }

  static long fromClient(long given) {
    // A client with one brick folds nothing in, but unfolds all the same when it gets a second.
    long offset = Long.numberOfTrailingZeros(given) == MARKER_BIT + 1 ? given >>> 1 : given;
    long payload = (offset >>> (MARKER_BIT + 1)) & PAYLOAD_MASK;
    if ((offset & HASHED) == 0) {
      return payload;
    }
    return payload == PAYLOAD_MASK ? Long.MAX_VALUE : payload << DROPPED_BITS;
  }
}
