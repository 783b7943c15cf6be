package io.mortar.agent.access;

import static io.mortar.agent.access.Permissions.require;

import io.mortar.agent.posix.Modes;
import io.mortar.agent.posix.XattrNames;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;

/**
 * Who may read and change which xattrs. {@code trusted.} is root's, except that distribute keeps
 * its books there in the name of whichever user it is working for.
 */
record XattrRules(Permissions permissions) {
  /** Whether somebody other than the superuser may know of it. */
  static boolean isVisible(String name) {
    return !name.startsWith("trusted.") || name.startsWith("trusted.glusterfs.");
  }

  /** An empty name is a listing, which comes with the values. */
  void checkRead(Iatt file, String name) {
    require(isVisible(name), Errno.ENODATA);
    if (name.isEmpty() || name.startsWith("user.")) {
      permissions.check(file, Permissions.READ);
    } else if (name.startsWith(Keys.REAL_FILENAME_PREFIX)) {
      permissions.check(file, Permissions.EXECUTE);
    }
  }

  void checkChange(Iatt file, String name) {
    if (name.startsWith("user.")) {
      require(
          !file.isDirectory() || (file.mode() & Modes.STICKY) == 0 || permissions.owns(file),
          Errno.EPERM);
      permissions.check(file, Permissions.WRITE);
    } else if (isDistributes(name) || name.equals(Keys.SET_MDATA)) {
      require(permissions.owns(file) || permissions.allows(file, Permissions.WRITE), Errno.EACCES);
    } else if (XattrNames.isStorable(name) || XattrNames.isAclText(name)) {
      require(permissions.owns(file) && mayGiveOwnFile(name), Errno.EPERM);
    }
  }

  /** Whether a file's owner may give it this xattr, as when creating it. */
  static boolean mayGiveOwnFile(String name) {
    if (name.startsWith("security.")) {
      return name.equals(Keys.SELINUX_LABEL);
    }
    return !name.startsWith("trusted.") || isDistributes(name);
  }

  private static boolean isDistributes(String name) {
    return name.startsWith(Keys.LAYOUT) || name.equals(Keys.MDATA);
  }
}
