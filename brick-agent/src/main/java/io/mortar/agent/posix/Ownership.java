package io.mortar.agent.posix;

import io.mortar.agent.sys.Stat;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import java.nio.ByteBuffer;

/** A file's type, mode, owner and device number: what a brick without root keeps in an xattr. */
record Ownership(int mode, int uid, int gid, long rdev) {
  static final String XATTR = XattrNames.OWN_PREFIX + "inode";

  private static final byte VERSION = 1;
  private static final int ENCODED_BYTES = 21;

  static Ownership of(Stat stat) {
    return new Ownership(stat.mode(), stat.uid(), stat.gid(), stat.rdev());
  }

  static Ownership of(Iatt file) {
    return new Ownership(file.mode(), file.uid(), file.gid(), file.rdev());
  }

  static Ownership decode(Bytes xattr) {
    ByteBuffer in = ByteBuffer.wrap(xattr.array());
    if (xattr.length() != ENCODED_BYTES || in.get() != VERSION) {
      throw new FopException(Errno.EIO, "the xattr " + XATTR + " is damaged or of a newer version");
    }
    return new Ownership(in.getInt(), in.getInt(), in.getInt(), in.getLong());
  }

  Bytes encode() {
    return Bytes.wrap(
        ByteBuffer.allocate(ENCODED_BYTES)
            .put(VERSION)
            .putInt(mode)
            .putInt(uid)
            .putInt(gid)
            .putLong(rdev)
            .array());
  }

  int type() {
    return mode & Iatt.TYPE_MASK;
  }

  Ownership withPermissions(int permissions) {
    return new Ownership(type() | (permissions & Iatt.PERMISSION_MASK), uid, gid, rdev);
  }
}
