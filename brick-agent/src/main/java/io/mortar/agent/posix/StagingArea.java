package io.mortar.agent.posix;

import static java.util.Objects.requireNonNull;

import io.mortar.agent.disk.FileImage;
import io.mortar.agent.disk.Staging;
import io.mortar.agent.posix.Handles.Area;
import io.mortar.agent.sys.Fd;
import io.mortar.agent.sys.Place;
import io.mortar.agent.sys.Stat;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Files on their way in. An install links the names and then renames the file from {@code staging}
 * to its handle, so a staged file with more than one link is an install to undo.
 */
final class StagingArea implements Staging {

  private final Store store;
  private final Inodes inodes;
  private final Entries entries;
  private final Removals removals;

  StagingArea(Store store, Inodes inodes, Entries entries, Removals removals) {
    this.store = store;
    this.inodes = inodes;
    this.entries = entries;
    this.removals = removals;
  }

  void recover() {
    for (Gfid gfid : list()) {
      if (requireNonNull(place(gfid).stat()).links() > 1) {
        with(gfid, file -> undoInstall(gfid, file));
      }
    }
  }

  @Override
  public void begin(FileImage image) {
    if (image.attributes().isDirectory()) {
      throw new FopException(Errno.EISDIR);
    }
    store.run(
        () -> {
          try (var _ = store.locks.file(image.file())) {
            Place place = place(image.file());
            place.remove(false);
            StoredFile.create(
                    place, Ownership.of(image.attributes()), image.symlinkTarget(), store.privilege)
                .close();
          }
        });
  }

  @Override
  public void write(Gfid file, long offset, Bytes data, int checksum) {
    with(
        file,
        staged -> {
          staged.fd().write(offset, data);
          if (staged.fd().checksum(offset, data.length()) != checksum) {
            throw new FopException(
                Errno.EIO, "the copy differs from the original at offset " + offset);
          }
        });
  }

  @Override
  public void clear(Gfid file, long offset, long length) {
    with(
        file,
        staged ->
            DataFops.punchHole(
                staged.fd(), offset, Math.min(length, staged.fd().stat().size() - offset)));
  }

  @Override
  public void finish(FileImage image) {
    with(
        image.file(),
        file -> {
          for (Name name : image.names()) {
            try (Inode parent = inodes.parent(name);
                Entries.Entry entry = entries.look(parent, name, Gfid.NONE)) {
              checkReplaceable(parent, entry);
            }
          }
          checkNoData(image.file());
          Iatt attributes = image.attributes();
          if (attributes.isRegular()) {
            file.fd().truncate(attributes.size());
          }
          file.setOwnership(file.fd().stat(), Ownership.of(attributes));
          setXattrs(file, image);
          file.fd().setTimes(attributes.atime(), attributes.mtime());
        });
  }

  @Override
  public void sync(Collection<Gfid> files) {
    store.run(
        () -> {
          if (files.size() > PosixDisk.FEW_FILES) {
            store.handles.syncFileSystem();
            // Syncfs reports a failure to one caller only, and before Linux 5.8 to none.
            files.forEach(gfid -> withData(gfid, Fd::checkWriteback, () -> {}));
          } else if (!files.isEmpty()) {
            files.forEach(
                gfid -> withData(gfid, fd -> fd.sync(false), store.handles::syncFileSystem));
            store.handles.sync(Area.STAGING);
          }
        });
  }

  @Override
  public void install(FileImage image) {
    Gfid gfid = image.file();
    with(
        gfid,
        file -> {
          if (!file.storedGfid().equals(gfid)
              || !store.names.all(file).containsAll(image.names())) {
            throw new FopException(
                Errno.EINVAL, "the staged file was not finished with these names");
          }
          try (var _ = store.locks.names(image.names())) {
            image.names().forEach(name -> makeRoom(name, gfid));
            try (var _ = store.locks.file(gfid)) {
              checkNoData(gfid);
              Cleanup.ifFails(() -> undoInstall(gfid, file), () -> publish(image, file));
              store.cache.forget(gfid);
            }
          }
        });
  }

  @Override
  public boolean has(Gfid file) {
    return store.get(() -> place(file).stat() != null);
  }

  @Override
  public List<Gfid> list() {
    return store.get(() -> store.handles.list(Area.STAGING));
  }

  @Override
  public void discard(Gfid file) {
    store.run(
        () -> {
          try (var _ = store.locks.file(file)) {
            place(file).remove(false);
          }
        });
  }

  /** Another file's link file is stale and goes now. The file's own is replaced at one stroke. */
  private void makeRoom(Name name, Gfid gfid) {
    try (Inode parent = inodes.parent(name);
        Entries.Entry entry = entries.find(parent, name, Gfid.NONE)) {
      checkReplaceable(parent, entry);
      parent.pinTimes();
      if (entry != null && !entry.gfid().equals(gfid)) {
        removals.remove(entry.inode(), name, parent.fd().at(name.name()));
      }
    }
  }

  private void publish(FileImage image, StoredFile file) {
    Gfid gfid = image.file();
    for (Name name : image.names()) {
      try (Inode parent = inodes.parent(name)) {
        Place place = parent.fd().at(name.name());
        if (place.stat() == null) {
          place.makeLink(file.fd());
        } else {
          store.handles.linkOver(place, file);
        }
      }
    }
    removals.deleteIfUnlinked(gfid);
    if (image.names().isEmpty()) {
      store.handles.of(gfid).remove(false);
      place(gfid).renameTo(store.handles.in(Area.UNLINK, gfid));
      store.unlinked.add(gfid);
    } else {
      store.handles.make(gfid, place(gfid)::renameTo);
    }
  }

  /** The link file that it was replacing still has the handle, and the record of its names. */
  private void undoInstall(Gfid gfid, StoredFile file) {
    try (Inode link = inodes.find(gfid)) {
      for (Name name : inodes.names(file)) {
        try (Inode parent = inodes.parent(name)) {
          Place place = parent.fd().at(name.name());
          if (link != null && store.names.all(link.file()).contains(name)) {
            store.handles.linkOver(place, link.file());
          } else {
            place.remove(false);
          }
        }
      }
    }
  }

  private void setXattrs(StoredFile file, FileImage image) {
    Map<String, Bytes> wanted = new LinkedHashMap<>();
    wanted.put(Keys.GFID, image.file().bytes());
    image
        .xattrs()
        .entries()
        .forEach(
            (name, value) -> {
              XattrNames.checkChangeable(name);
              wanted.put(name, value.bytes());
            });

    for (String name : file.xattrNames()) {
      if (!wanted.containsKey(name)
          && !name.equals(Ownership.XATTR)
          && !name.equals(Keys.SELINUX_LABEL)) {
        file.removeXattr(name);
      }
    }
    wanted.forEach(file::setXattr);
    image.names().forEach(name -> store.names.add(file, name));
  }

  private static void checkReplaceable(Inode parent, Entries.@Nullable Entry entry) {
    parent.attributes();
    if (entry != null && !entry.file().isLinkFile()) {
      throw new FopException(Errno.EEXIST, "another file has that name on the destination");
    }
  }

  private void checkNoData(Gfid gfid) {
    try (Inode existing = inodes.find(gfid)) {
      if (existing != null && !existing.file().isLinkFile()) {
        throw new FopException(Errno.EEXIST, "the destination has the file already");
      }
    }
  }

  private void withData(Gfid gfid, Consumer<Fd> action, Runnable ifItHasNone) {
    with(
        gfid,
        file -> {
          if (file.fd().isPathOnly()) {
            ifItHasNone.run();
          } else {
            action.accept(file.fd());
          }
        });
  }

  private void with(Gfid gfid, Consumer<StoredFile> action) {
    store.run(
        () -> {
          try (StoredFile file = open(gfid)) {
            action.accept(file);
          }
        });
  }

  private StoredFile open(Gfid gfid) {
    try (var _ = store.locks.file(gfid)) {
      Place place = place(gfid);
      Stat stat = place.stat();
      if (stat == null) {
        throw new FopException(Errno.ESTALE, "the file is not staged");
      }
      return StoredFile.open(place, stat, store.privilege);
    }
  }

  private Place place(Gfid gfid) {
    return store.handles.in(Area.STAGING, gfid);
  }
}
