package io.mortar.agent.posix;

import io.mortar.agent.stack.Call;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Devices;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.rpc.Credential;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.Map;

/** All that a file has from its first moment. */
record NewFile(Gfid gfid, Ownership ownership, Bytes symlinkTarget, Map<String, Bytes> xattrs) {
  private static final String UMASK = "umask";

  /** What a call asks for, in a directory with these attributes and this default ACL. */
  static NewFile of(Call call, Fop.Make fop, Iatt parent, Acl parentDefault) {
    Gfid gfid = call.xdata().gfid(Keys.GFID_REQUEST);
    if (gfid.isNone()) {
      throw new FopException(Errno.EINVAL);
    }
    Map<String, Bytes> xattrs = requestedXattrs(call);
    Credential caller = call.credential();
    int type = type(fop);
    int permissions =
        (type == Iatt.SYMLINK
                ? mode(fop)
                : (int) call.xdata().number(Modes.UNMASKED_KEY, mode(fop)))
            & Iatt.PERMISSION_MASK;
    if (type == Iatt.SYMLINK
        || (type == Iatt.REGULAR && permissions == Iatt.LINK_FILE_PERMISSIONS)) {
      xattrs.keySet().removeIf(XattrNames::isAcl);
    } else if (parentDefault.isNone() || caller.isInternal()) {
      // Housekeeping copies what exists on another brick, so it inherits nothing.
      permissions &= ~((int) call.xdata().number(UMASK, umask(fop)) & Modes.READ_WRITE_EXECUTE);
    } else {
      permissions &= parentDefault.mode() | ~Modes.READ_WRITE_EXECUTE;
      xattrs.put(Keys.ACCESS_ACL, parentDefault.withMode(permissions).encode());
      if (type == Iatt.DIRECTORY) {
        xattrs.put(Keys.DEFAULT_ACL, parentDefault.encode());
      }
    }
    boolean inheritsGroup = (parent.mode() & Modes.SETGID) != 0;
    if (inheritsGroup && type == Iatt.DIRECTORY && !caller.isInternal()) {
      permissions |= Modes.SETGID;
    }
    return new NewFile(
        gfid,
        new Ownership(
            type | permissions,
            caller.uid(),
            inheritsGroup ? parent.gid() : caller.gid(),
            device(fop)),
        fop instanceof Fop.Symlink symlink ? checkedTarget(symlink.target()) : Bytes.EMPTY,
        xattrs);
  }

  boolean isLinkFile() {
    return ownership.mode() == (Iatt.REGULAR | Iatt.LINK_FILE_PERMISSIONS)
        && xattrs.containsKey(Keys.LINK_TO);
  }

  private static Map<String, Bytes> requestedXattrs(Call call) {
    Map<String, Bytes> xattrs = new LinkedHashMap<>();
    Instant now = Stamp.changed(call).time();
    xattrs.put(Keys.MDATA, new Mdata(now, now, now).encode());
    String parentsXattr = call.xdata().text(Keys.PARENT_CHECK);
    call.xdata()
        .entries()
        .forEach(
            (key, value) -> {
              if (XattrNames.isShown(key) && !key.equals(parentsXattr)) {
                xattrs.put(key, value.bytes());
              }
            });
    return xattrs;
  }

  private static int type(Fop.Make fop) {
    return switch (fop) {
      case Fop.Create _ -> Iatt.REGULAR;
      case Fop.Mkdir _ -> Iatt.DIRECTORY;
      case Fop.Symlink _ -> Iatt.SYMLINK;
      case Fop.Mknod mknod ->
          switch (mknod.mode() & Iatt.TYPE_MASK) {
            case 0, Iatt.REGULAR -> Iatt.REGULAR;
            case Modes.FIFO, Modes.SOCKET, Modes.CHARACTER_DEVICE, Modes.BLOCK_DEVICE ->
                mknod.mode() & Iatt.TYPE_MASK;
            default -> throw new FopException(Errno.EINVAL);
          };
    };
  }

  private static int mode(Fop.Make fop) {
    return switch (fop) {
      case Fop.Create create -> create.mode();
      case Fop.Mkdir mkdir -> mkdir.mode();
      case Fop.Mknod mknod -> mknod.mode();
      case Fop.Symlink _ -> Modes.READ_WRITE_EXECUTE;
    };
  }

  private static int umask(Fop.Make fop) {
    return switch (fop) {
      case Fop.Create create -> create.umask();
      case Fop.Mkdir mkdir -> mkdir.umask();
      case Fop.Mknod mknod -> mknod.umask();
      case Fop.Symlink _ -> 0;
    };
  }

  private static long device(Fop.Make fop) {
    int type = type(fop);
    if (!(fop instanceof Fop.Mknod mknod)
        || (type != Modes.CHARACTER_DEVICE && type != Modes.BLOCK_DEVICE)) {
      return 0;
    }
    return Devices.toRdev(mknod.device());
  }

  private static Bytes checkedTarget(Bytes target) {
    if (target.isEmpty()) {
      throw new FopException(Errno.ENOENT);
    }
    if (target.length() >= 4096) {
      throw new FopException(Errno.ENAMETOOLONG);
    }
    if (target.latin1().indexOf(0) >= 0) {
      throw new FopException(Errno.EINVAL);
    }
    return target;
  }
}
