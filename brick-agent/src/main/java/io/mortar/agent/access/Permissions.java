package io.mortar.agent.access;

import io.mortar.agent.posix.Acl;
import io.mortar.agent.posix.Modes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop.Setattr;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.rpc.Credential;
import java.util.function.Function;

/**
 * What one caller may do to files, by POSIX's rules. It is for callers other than the superuser. A
 * check that fails throws the errno.
 *
 * @param acls a file's ACL; asked only when the mode does not settle it
 */
record Permissions(Credential caller, Function<Gfid, Acl> acls) {
  static final int READ = 4;
  static final int WRITE = 2;
  static final int EXECUTE = 1;

  private static final int UNCHANGED_ID = -1;

  /** Root, and GlusterFS's own housekeeping. */
  static boolean isSuperuser(Credential caller) {
    return caller.uid() == 0 || caller.isInternal();
  }

  boolean owns(Iatt file) {
    return caller.uid() == file.uid();
  }

  boolean isIn(int group) {
    return caller.gid() == group || caller.groups().contains(group);
  }

  boolean allows(Iatt file, int wanted) {
    if (owns(file)) {
      return grants(file.mode() >> 6, wanted);
    }
    // With an ACL, the mode's group bits are its mask.
    boolean groupBits = grants(file.mode() >> 3, wanted);
    boolean otherBits = grants(file.mode(), wanted);
    Acl acl = groupBits || otherBits ? acls.apply(file.gfid()) : Acl.NONE;
    if (acl.isNone()) {
      return isIn(file.gid()) ? groupBits : otherBits;
    }
    boolean inSomeGroup = false;
    for (Acl.Entry entry : acl.entries()) {
      if (entry.tag() == Acl.Tag.USER && entry.id() == caller.uid()) {
        return groupBits && grants(entry.permissions(), wanted);
      }
      if ((entry.tag() == Acl.Tag.OWNING_GROUP && isIn(file.gid()))
          || (entry.tag() == Acl.Tag.GROUP && isIn(entry.id()))) {
        if (grants(entry.permissions(), wanted)) {
          return groupBits;
        }
        inSomeGroup = true;
      }
    }
    return !inSomeGroup && otherBits;
  }

  void check(Iatt file, int wanted) {
    require(allows(file, wanted), Errno.EACCES);
  }

  void checkOpen(Iatt file, int flags) {
    if (OpenFlags.has(flags, OpenFlags.PATH)) {
      return;
    }
    int reading = OpenFlags.has(flags, OpenFlags.EXECUTE) ? EXECUTE : READ;
    boolean writes = OpenFlags.writes(flags) || OpenFlags.has(flags, OpenFlags.TRUNCATE);
    check(file, (OpenFlags.reads(flags) ? reading : 0) | (writes ? WRITE : 0));
  }

  /**
   * I/O on a descriptor that this brick never saw opened. As in NFS, the owner may have opened it
   * under another mode, and running a file means reading it.
   */
  void checkAnonymous(Iatt file, int wanted) {
    require(
        owns(file) || allows(file, wanted) || (wanted == READ && allows(file, EXECUTE)),
        Errno.EACCES);
  }

  /** The rule of a sticky directory, for removing or replacing a name. */
  void checkSticky(Iatt directory, Iatt file) {
    require((directory.mode() & Modes.STICKY) == 0 || owns(directory) || owns(file), Errno.EPERM);
  }

  /**
   * Returns what is to be set, which may lack a setgid bit.
   *
   * @param openForWriting whether it comes through such a descriptor
   */
  Setattr checkSetattr(Iatt file, Setattr fop, boolean openForWriting) {
    Iatt wanted = fop.attributes();
    if (fop.sets(Setattr.UID) && wanted.uid() != UNCHANGED_ID) {
      require(owns(file) && wanted.uid() == file.uid(), Errno.EPERM);
    }
    boolean setsGroup = fop.sets(Setattr.GID) && wanted.gid() != UNCHANGED_ID;
    if (setsGroup) {
      require(owns(file) && (wanted.gid() == file.gid() || isIn(wanted.gid())), Errno.EPERM);
    }
    if (owns(file)) {
      boolean keepsSetgid = !fop.sets(Setattr.MODE) || isIn(setsGroup ? wanted.gid() : file.gid());
      return keepsSetgid
          ? fop
          : new Setattr(
              fop.file(), fop.fd(), wanted.withMode(wanted.mode() & ~Modes.SETGID), fop.valid());
    }
    if (fop.sets(Setattr.MODE)) {
      // Before a write, the client's kernel clears these bits in the writer's name.
      int changed = wanted.permissions() ^ file.permissions();
      boolean onlyClearsSetId =
          changed != 0 && (changed & ~(file.mode() & (Modes.SETUID | Modes.SETGID))) == 0;
      require(
          file.isRegular() && onlyClearsSetId && (openForWriting || allows(file, WRITE)),
          Errno.EPERM);
    }
    if (fop.sets(Setattr.UID | Setattr.GID)) {
      // Even a chown that names nobody clears them.
      require(file.isDirectory() || Modes.withoutSetId(file.mode()) == file.mode(), Errno.EPERM);
    }
    if (!openForWriting
        && fop.sets(Setattr.ATIME | Setattr.MTIME | Setattr.ATIME_NOW | Setattr.MTIME_NOW)) {
      require(
          (!fop.sets(Setattr.ATIME) || fop.sets(Setattr.ATIME_NOW))
              && (!fop.sets(Setattr.MTIME) || fop.sets(Setattr.MTIME_NOW)),
          Errno.EPERM);
      check(file, WRITE);
    }
    return fop;
  }

  /** Whether a new file in this directory may be setgid: its group must be one of the caller's. */
  boolean mayCreateSetgid(Iatt directory) {
    return (directory.mode() & Modes.SETGID) == 0 || isIn(directory.gid());
  }

  static void require(boolean allowed, int errno) {
    if (!allowed) {
      throw new FopException(errno);
    }
  }

  private static boolean grants(int bits, int wanted) {
    return (bits & wanted) == wanted;
  }
}
