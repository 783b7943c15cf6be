package io.mortar.protocol.dht;

import io.mortar.protocol.Bytes;
import java.nio.ByteBuffer;
import java.util.Optional;

/** One brick's share of a directory: the value of its layout xattr. Both ends are included. */
public record HashRange(int commitHash, long first, long last) {
  public static final long HASH_MAX = 0xffff_ffffL;

  /** Tells clients that a name may be away from its hashed brick, so they look everywhere. */
  public static final int UNCOMMITTED = 1;

  private static final int ENCODED_BYTES = 16;

  /** The share of a brick that takes no names. */
  public static HashRange none(int commitHash) {
    return new HashRange(commitHash, 0, 0);
  }

  public static Optional<HashRange> decode(Bytes xattr) {
    if (xattr.length() != ENCODED_BYTES) {
      return Optional.empty();
    }
    ByteBuffer in = ByteBuffer.wrap(xattr.array());
    return Optional.of(
        new HashRange(
            in.getInt(0),
            Integer.toUnsignedLong(in.getInt(8)),
            Integer.toUnsignedLong(in.getInt(12))));
  }

  public Bytes encode() {
    return Bytes.wrap(
        ByteBuffer.allocate(ENCODED_BYTES)
            .putInt(commitHash)
            .putInt(0)
            .putInt((int) first)
            .putInt((int) last)
            .array());
  }

  public boolean isEmpty() {
    return first == last;
  }

  public boolean contains(long hash) {
    return !isEmpty() && first <= hash && hash <= last;
  }
}
