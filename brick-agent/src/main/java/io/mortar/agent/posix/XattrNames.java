package io.mortar.agent.posix;

import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Keys;

/** What an xattr's name says about it. */
public final class XattrNames {

  static final String GFID2PATH_PREFIX = "trusted.gfid2path.";
  static final String OWN_PREFIX = "trusted.mortar.";

  private static final int NAME_BYTES_MAX = 255;
  private static final int KEYS_MAX = 1024;

  private XattrNames() {}

  public static boolean isAcl(String name) {
    return name.equals(Keys.ACCESS_ACL) || name.equals(Keys.DEFAULT_ACL);
  }

  public static boolean isAclText(String name) {
    return name.equals(Keys.ACCESS_ACL_TEXT) || name.equals(Keys.DEFAULT_ACL_TEXT);
  }

  /** Whether a file can have it; other xdata keys are instructions. */
  public static boolean isStorable(String name) {
    return name.startsWith("user.")
        || name.startsWith("trusted.")
        || name.startsWith("security.")
        || isAcl(name);
  }

  /** The brick's own records, which no client changes and no listing shows. */
  static boolean isReserved(String name) {
    return name.equals(Keys.GFID)
        || name.equals(Keys.VOLUME_ID)
        || name.startsWith(GFID2PATH_PREFIX)
        || name.startsWith(OWN_PREFIX);
  }

  /** Whether clients see it among a file's xattrs. */
  static boolean isShown(String name) {
    return isStorable(name) && !isReserved(name);
  }

  /** Fails unless a client may set or remove it. */
  static void checkChangeable(String name) {
    if (name.isEmpty() || name.length() > NAME_BYTES_MAX) {
      throw new FopException(Errno.ERANGE);
    }
    if (isReserved(name)) {
      throw new FopException(Errno.EPERM);
    }
    if (!isStorable(name)) {
      throw new FopException(Errno.EOPNOTSUPP);
    }
  }

  static void checkCount(Dict dict) {
    if (dict.keys().size() > KEYS_MAX) {
      throw new FopException(Errno.E2BIG);
    }
  }

  static boolean isGlob(String key) {
    return key.length() <= NAME_BYTES_MAX && (key.indexOf('*') >= 0 || key.indexOf('?') >= 0);
  }
}
