package io.mortar.agent.posix;

import io.mortar.agent.sys.DirectoryReader;
import io.mortar.agent.sys.Fd;
import io.mortar.agent.sys.Place;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Name;
import java.util.LinkedHashSet;
import java.util.Objects;
import java.util.Set;

/**
 * Where a file lists its names: in gfid2path xattrs, and once it has no room for more (ext4 takes
 * about 40), as symlinks in {@code .glusterfs/names/<gfid>}. A record is made before its name and
 * erased after it, so a crash may leave one too many.
 */
final class NameRecords {
  private static final int PRIVATE = 0700;

  private final Handles handles;

  NameRecords(Handles handles) {
    this.handles = handles;
  }

  /** The file must have its gfid. */
  void add(StoredFile file, Name name) {
    try {
      file.setXattr(Names.xattrName(name), Names.encode(name));
    } catch (FopException e) {
      if (e.errno() != Errno.ENOSPC && e.errno() != Errno.E2BIG) {
        throw e;
      }
      Gfid gfid = file.storedGfid();
      handles.in(Handles.Area.NAMES, gfid).makeDirectory(PRIVATE);
      if (spare(gfid, name).stat() == null) {
        spare(gfid, name).makeSymlink(Names.encode(name));
      }
    }
  }

  void erase(StoredFile file, Name name) {
    if (!file.removeXattr(Names.xattrName(name))) {
      eraseSpare(file.storedGfid(), name);
    }
  }

  /** For a name whose file is going away with its xattrs. */
  void eraseSpare(Gfid gfid, Name name) {
    if (spare(gfid, name).remove(false)) {
      try {
        handles.in(Handles.Area.NAMES, gfid).remove(true);
      } catch (FopException e) {
        if (e.errno() != Errno.ENOTEMPTY) {
          throw e;
        }
      }
    }
  }

  Set<Name> all(StoredFile file) {
    Set<Name> names = inXattrs(file);
    Place spares = handles.in(Handles.Area.NAMES, file.storedGfid());
    if (spares.stat() != null) {
      try (Fd directory = spares.openDirectory()) {
        DirectoryReader.names(directory).stream()
            .map(entry -> Names.decode(directory.at(entry).readSymlink().latin1()))
            .filter(Objects::nonNull)
            .forEach(names::add);
      }
    }
    return names;
  }

  Set<Name> inXattrs(StoredFile file) {
    Set<Name> names = new LinkedHashSet<>();
    for (String xattr : file.xattrNames()) {
      Bytes value = xattr.startsWith(XattrNames.GFID2PATH_PREFIX) ? file.xattr(xattr) : null;
      Name name = value == null ? null : Names.decode(value.latin1());
      if (name != null) {
        names.add(name);
      }
    }
    return names;
  }

  private Place spare(Gfid gfid, Name name) {
    Place directory = handles.in(Handles.Area.NAMES, gfid);
    return directory.directory().at(directory.name().latin1() + "/" + Names.xattrName(name));
  }
}
