package io.mortar.agent.posix;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * What a claim changed. It stays on the directory until the brick first starts.
 *
 * @param createdLevels how many directories the claim made, counting up from the brick's
 * @param formerVolume the volume that the directory was a brick of, or {@link Gfid#NONE}
 */
record ClaimNote(int createdLevels, Gfid formerVolume) {
  static final String XATTR = XattrNames.OWN_PREFIX + "claim";

  private static final byte VERSION = 1;
  private static final int ENCODED_BYTES = 21;

  /** Null if the directory has none. */
  static @Nullable ClaimNote of(StoredFile directory) {
    Bytes xattr = directory.xattr(XATTR);
    if (xattr == null || xattr.length() != ENCODED_BYTES || xattr.array()[0] != VERSION) {
      return null;
    }
    ByteBuffer in = ByteBuffer.wrap(xattr.array()).position(1);
    return new ClaimNote(in.getInt(), new Gfid(in.getLong(), in.getLong()));
  }

  Bytes encode() {
    return Bytes.wrap(
        ByteBuffer.allocate(ENCODED_BYTES)
            .put(VERSION)
            .putInt(createdLevels)
            .put(formerVolume.bytes().array())
            .array());
  }
}
