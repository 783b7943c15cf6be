package io.mortar.agent.posix;

import io.mortar.agent.sys.Fd;
import io.mortar.agent.sys.Place;
import io.mortar.agent.sys.Stat;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** An open file, directory or special file, which looks the same under either {@link Privilege}. */
final class StoredFile implements AutoCloseable {

  private final Fd fd;
  private final Privilege privilege;
  private final Stat opened;
  private final AtomicInteger changes = new AtomicInteger();
  private volatile @Nullable Ownership recorded;
  private volatile @Nullable KnownXattrs known;

  private StoredFile(Fd fd, Privilege privilege, Stat opened, @Nullable Ownership recorded) {
    this.fd = fd;
    this.privilege = privilege;
    this.opened = opened;
    this.recorded = recorded;
  }

  /** {@code stat} is of that place, and the caller's locks keep it true. */
  static StoredFile open(Place place, Stat stat, Privilege privilege) {
    Fd fd = openByType(place, stat.type());
    return Cleanup.onFailure(
        fd::close,
        () -> {
          Bytes recorded =
              privilege == Privilege.USER
                  ? fd.xattrs().get(privilege.storedName(Ownership.XATTR))
                  : null;
          return new StoredFile(
              fd, privilege, stat, recorded == null ? null : Ownership.decode(recorded));
        });
  }

  /**
   * Without root, a symlink is a plain file that holds its target, and a special file an empty one.
   */
  static StoredFile create(
      Place place, Ownership ownership, Bytes symlinkTarget, Privilege privilege) {
    int type = ownership.type();
    int permissions = initialPermissions(ownership, privilege);
    if (type == Iatt.REGULAR || (privilege == Privilege.USER && type != Iatt.DIRECTORY)) {
      return adopt(place.createRegular(permissions), ownership, symlinkTarget, privilege);
    }
    switch (type) {
      case Iatt.DIRECTORY -> place.makeDirectory(permissions);
      case Iatt.SYMLINK -> place.makeSymlink(symlinkTarget);
      default -> place.makeNode(type | permissions, ownership.rdev());
    }
    return adopt(openByType(place, type), ownership, Bytes.EMPTY, privilege);
  }

  /** A regular file with no name yet; null if the file system cannot make one. */
  static @Nullable StoredFile createNameless(
      Fd directory, Ownership ownership, Privilege privilege) {
    Fd fd = directory.at(".").createNameless(initialPermissions(ownership, privilege));
    return fd == null ? null : adopt(fd, ownership, Bytes.EMPTY, privilege);
  }

  Fd fd() {
    return fd;
  }

  Stat.Id id() {
    return opened.id();
  }

  int type() {
    return ownership(opened).type();
  }

  boolean isDirectory() {
    return opened.isDirectory();
  }

  Ownership ownership(Stat stat) {
    Ownership inXattr = recorded;
    return inXattr == null ? Ownership.of(stat) : inXattr;
  }

  Iatt attributes(Gfid gfid, Stat stat, Mdata times) {
    return attributes(gfid, stat, ownership(stat), times);
  }

  /** The link under {@code .glusterfs} is not one of the file's names. */
  static Iatt attributes(Gfid gfid, Stat stat, Ownership ownership, Mdata times) {
    int names = stat.isDirectory() || gfid.isNone() ? stat.links() : Math.max(0, stat.links() - 1);
    // Blocks for xattrs, and those that XFS sets aside for growth, are not the file's data.
    long blocks = Math.min(stat.blocks(), Math.ceilDiv(stat.size(), Iatt.BLOCK_BYTES));
    return new Iatt(
        gfid,
        ownership.mode(),
        names,
        ownership.uid(),
        ownership.gid(),
        stat.size(),
        blocks,
        stat.blockSize(),
        stat.id().device(),
        ownership.rdev(),
        times.atime(),
        times.mtime(),
        times.ctime());
  }

  /** {@code stat} is current; what is right already costs no system call. */
  void setOwnership(Stat stat, Ownership wanted) {
    try {
      storeOwnership(stat, wanted);
    } finally {
      // The mode is part of the ACL, and a new owner ends the file's capabilities.
      changes.incrementAndGet();
    }
  }

  private void storeOwnership(Stat stat, Ownership wanted) {
    if (privilege == Privilege.USER) {
      if (!wanted.equals(recorded)) {
        fd.xattrs().set(privilege.storedName(Ownership.XATTR), wanted.encode(), 0);
        recorded = wanted;
      }
      return;
    }
    boolean newOwner = stat.uid() != wanted.uid() || stat.gid() != wanted.gid();
    if (newOwner) {
      fd.chown(wanted.uid(), wanted.gid());
    }
    boolean setIdLost = newOwner && (wanted.mode() & (Modes.SETUID | Modes.SETGID)) != 0;
    if (wanted.type() != Iatt.SYMLINK && (stat.mode() != wanted.mode() || setIdLost)) {
      fd.chmod(wanted.mode() & Iatt.PERMISSION_MASK);
    }
  }

  Bytes symlinkTarget() {
    return fd.isPathOnly() ? fd.at(Bytes.EMPTY).readSymlink() : fd.read(0, (int) fd.stat().size());
  }

  boolean isLinkFile() {
    return ownership(fd.stat()).mode() == (Iatt.REGULAR | Iatt.LINK_FILE_PERMISSIONS)
        && xattr(Keys.LINK_TO) != null;
  }

  /** {@link Gfid#NONE} if it has none. */
  Gfid storedGfid() {
    Bytes gfid = xattr(Keys.GFID);
    return gfid == null || gfid.length() != 16 ? Gfid.NONE : Gfid.of(gfid);
  }

  @Nullable Bytes xattr(String name) {
    Bytes value = fd.xattrs().get(privilege.storedName(name));
    if (value != null && privilege == Privilege.USER && name.equals(Keys.ACCESS_ACL)) {
      // The kernel would have kept the list in step with chmod.
      return Acl.decode(value).withMode(ownership(fd.stat()).mode()).encode();
    }
    return value;
  }

  /** The xattrs that clients see, from memory where possible. {@code stat} is current. */
  KnownXattrs xattrs(Stat stat) {
    int changesNow = changes.get();
    KnownXattrs current = known;
    if (current == null || !current.isCurrent(changesNow, stat)) {
      current = new KnownXattrs(this, changesNow, stat);
      remember(current);
    }
    return current;
  }

  void remember(KnownXattrs xattrs) {
    known = xattrs.isSmall() ? xattrs : null;
  }

  List<String> xattrNames() {
    List<String> names = new ArrayList<>();
    for (String stored : fd.xattrs().names()) {
      String name = privilege.wireName(stored);
      if (name != null) {
        names.add(name);
      }
    }
    return names;
  }

  void setXattr(String name, Bytes value) {
    setXattr(name, value, 0);
  }

  void setXattr(String name, Bytes value, int flags) {
    if (XattrNames.isAcl(name)) {
      setAcl(name, Acl.decode(value));
    } else if (name.startsWith("user.") && type() != Iatt.REGULAR && !isDirectory()) {
      throw new FopException(Errno.EPERM);
    } else {
      store(name, value, flags);
    }
  }

  /** False if it was absent. */
  boolean removeXattr(String name) {
    try {
      return fd.xattrs().remove(privilege.storedName(name));
    } finally {
      changes.incrementAndGet();
    }
  }

  @Override
  public void close() {
    fd.close();
  }

  private void store(String name, Bytes value, int flags) {
    try {
      fd.xattrs().set(privilege.storedName(name), value, flags);
    } finally {
      changes.incrementAndGet();
    }
  }

  private void setAcl(String name, Acl acl) {
    boolean access = name.equals(Keys.ACCESS_ACL);
    if (type() == Iatt.SYMLINK) {
      throw new FopException(Errno.EOPNOTSUPP);
    }
    if (!access && !isDirectory() && !acl.isNone()) {
      throw new FopException(Errno.EACCES);
    }
    if (access ? acl.isExtended() : !acl.isNone()) {
      store(name, acl.encode(), 0);
    } else {
      removeXattr(name);
    }
    if (access && !acl.isNone()) {
      Stat stat = fd.stat();
      Ownership now = ownership(stat);
      setOwnership(
          stat, now.withPermissions((now.mode() & ~Modes.READ_WRITE_EXECUTE) | acl.mode()));
    }
  }

  private static StoredFile adopt(Fd fd, Ownership ownership, Bytes content, Privilege privilege) {
    return Cleanup.onFailure(
        fd::close,
        () -> {
          var file = new StoredFile(fd, privilege, fd.stat(), null);
          fd.write(0, content);
          file.setOwnership(file.opened, ownership);
          return file;
        });
  }

  private static int initialPermissions(Ownership ownership, Privilege privilege) {
    if (privilege == Privilege.ROOT) {
      return ownership.mode() & Modes.READ_WRITE_EXECUTE;
    }
    return ownership.type() == Iatt.DIRECTORY ? 0700 : 0600;
  }

  private static Fd openByType(Place place, int type) {
    return switch (type) {
      case Iatt.REGULAR -> place.openRegular();
      case Iatt.DIRECTORY -> place.openDirectory();
      default -> place.openPathOnly();
    };
  }
}
