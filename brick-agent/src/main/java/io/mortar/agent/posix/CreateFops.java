package io.mortar.agent.posix;

import static java.util.Objects.requireNonNull;

import io.mortar.agent.stack.Call;
import io.mortar.agent.sys.Fd;
import io.mortar.agent.sys.Place;
import io.mortar.agent.sys.Stat;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.Reply;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Create, mknod, mkdir, symlink and link. The name comes before the handle, which a lookup can add.
 */
final class CreateFops {
  private final Store store;
  private final Inodes inodes;
  private final Entries entries;
  private final Removals removals;
  private final Drafts drafts;

  CreateFops(Store store, Inodes inodes, Entries entries, Removals removals) {
    this.store = store;
    this.inodes = inodes;
    this.entries = entries;
    this.removals = removals;
    drafts = new Drafts(store);
  }

  Reply make(Call call, Fop.Make fop) {
    Name name = fop.name();
    long descriptor = fop instanceof Fop.Create ? DataFops.descriptorOf(call).number() : Fop.NO_FD;
    try (Inode parent = inodes.parent(name);
        var _ = store.locks.name(name)) {
      Stat parentStat = parent.stat();
      Iatt parentBefore = parent.attributes(parentStat);
      if (!(fop instanceof Fop.Mknod) && hasOtherLayout(parent, call.xdata())) {
        return Reply.error(Errno.EIO).withXdata(Dict.EMPTY.with(Keys.PARENT_CHECK_FAILED, 1));
      }
      KnownXattrs parentXattrs = parent.file().xattrs(parentStat);
      Acl parentDefault = Acl.decode(parentXattrs.get(Keys.DEFAULT_ACL));
      NewFile spec = NewFile.of(call, fop, parentBefore, parentDefault);
      Place place = freePlace(parent, name, call.xdata());
      try (var _ = store.locks.file(spec.gfid());
          Inode made =
              isHealedName(call, spec)
                  ? addHealedName(spec, name, place)
                  : create(spec, name, place, parentDefault.isNone() ? parent.fd() : null)) {
        Iatt file = made.attributes();
        var changed =
            new Body.Changed(
                parentBefore, parent.touchDirectory(Stamp.modified(call), parentXattrs));
        if (!(fop instanceof Fop.Create)) {
          return Reply.of(new Body.Entry(file, changed));
        }

        store.openFiles.opened(descriptor, spec.gfid());
        return Reply.of(new Body.Created(file, descriptor, changed));
      }
    }
  }

  Reply link(Call call, Fop.Link fop) {
    Name name = fop.newName();
    try (Inode parent = inodes.parent(name);
        var _ = store.locks.name(name)) {
      Iatt parentBefore = parent.attributes();
      Place place = freePlace(parent, name, call.xdata());
      try (var _ = store.locks.file(fop.file());
          Inode inode = inodes.get(fop.file())) {
        addName(inode, name, place);
        return Reply.of(
            new Body.Entry(
                inode.touch(Stamp.changed(call)),
                new Body.Changed(parentBefore, parent.touch(Stamp.modified(call)))));
      }
    }
  }

  private Inode create(NewFile spec, Name name, Place place, @Nullable Fd near) {
    if (inodes.exists(spec.gfid())) {
      return addLinkFileName(spec, name, place);
    }
    StoredFile file;
    try {
      file = drafts.create(spec, List.of(name), place, near);
    } catch (FopException e) {
      throw place.directory().stat().links() == 0 ? new FopException(Errno.ESTALE) : e;
    }
    Cleanup.ifFails(
        () -> {
          file.close();
          place.remove(file.isDirectory());
        },
        () -> addHandle(spec.gfid(), file, name));
    return store.cache.admit(spec.gfid(), file);
  }

  private void addHandle(Gfid gfid, StoredFile file, Name name) {
    try {
      store.handles.make(gfid, handle -> Handles.create(handle, file, name));
    } catch (FopException e) {
      if (e.errno() != Errno.EEXIST) {
        throw e;
      }
      // It leads nowhere: a directory that is being healed had it before.
      store.handles.point(gfid, file, name);
    }
  }

  /**
   * Only a link file may ask for a gfid that is in use: a file's link files on a brick are one
   * inode.
   */
  private Inode addLinkFileName(NewFile spec, Name name, Place place) {
    Inode existing = inodes.get(spec.gfid());
    Cleanup.ifFails(
        existing::close,
        () -> {
          if (!spec.isLinkFile() || !existing.file().isLinkFile()) {
            throw new FopException(Errno.EEXIST);
          }
          addName(existing, name, place);
          existing.file().setXattr(Keys.LINK_TO, requireNonNull(spec.xattrs().get(Keys.LINK_TO)));
        });
    return existing;
  }

  /** A heal makes a file's further names with mknod, not knowing whether the brick has a first. */
  private boolean isHealedName(Call call, NewFile spec) {
    return call.fop() instanceof Fop.Mknod
        && call.xdata().has(Keys.INTERNAL_FOP)
        && call.credential().uid() == 0
        && !spec.isLinkFile()
        && inodes.exists(spec.gfid());
  }

  private Inode addHealedName(NewFile spec, Name name, Place place) {
    Inode existing = inodes.get(spec.gfid());
    Cleanup.ifFails(
        existing::close,
        () -> {
          if (existing.file().type() != spec.ownership().type()) {
            throw new FopException(Errno.EEXIST);
          }
          if (store.unlinked.contains(spec.gfid())) {
            // The heal of a rename removed the old name first, while a client had the file open.
            store.names.add(existing.file(), name);
            place.makeLink(existing.fd());
            store.handles.make(
                spec.gfid(), store.handles.in(Handles.Area.UNLINK, spec.gfid())::renameTo);
            store.unlinked.remove(spec.gfid());
          } else {
            addName(existing, name, place);
          }
        });
    return existing;
  }

  private void addName(Inode inode, Name name, Place place) {
    if (inode.file().isDirectory()) {
      throw new FopException(Errno.EPERM);
    }
    if (store.unlinked.contains(inode.gfid())) {
      throw new FopException(Errno.ENOENT);
    }
    store.names.add(inode.file(), name);
    Cleanup.ifFails(() -> store.names.erase(inode.file(), name), () -> place.makeLink(inode.fd()));
  }

  private Place freePlace(Inode parent, Name name, Dict xdata) {
    Place place = parent.fd().at(name.name());
    if (place.stat() == null) {
      return place;
    }
    if (!xdata.has(Keys.FORCE_REPLACE)) {
      throw new FopException(Errno.EEXIST);
    }
    try (Entries.Entry stale = entries.find(parent, name, Gfid.NONE)) {
      if (stale != null) {
        if (!stale.file().isLinkFile()) {
          throw new FopException(Errno.EEXIST);
        }
        removals.remove(stale.inode(), name, place);
      }
    }
    return place;
  }

  /** Whether the client chose this brick by a layout that the parent no longer has. */
  private static boolean hasOtherLayout(Inode parent, Dict xdata) {
    String key = xdata.text(Keys.PARENT_CHECK);
    Bytes expected = key == null ? null : xdata.bytes(key);
    return key != null && expected != null && !expected.equals(parent.file().xattr(key));
  }
}
