package io.mortar.agent.posix;

import io.mortar.agent.disk.Disk;
import io.mortar.agent.disk.FileImage;
import io.mortar.agent.disk.Staging;
import io.mortar.agent.posix.Handles.Area;
import io.mortar.agent.sys.Fd;
import io.mortar.agent.sys.Stat;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Name;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The agent's own way to a brick's files. */
final class PosixDisk implements Disk {
  /** Up to this many files, an fsync each is cheaper than waiting for the whole file system. */
  static final int FEW_FILES = 4;

  private final Store store;
  private final Inodes inodes;
  private final Entries entries;
  private final Removals removals;
  private final Staging staging;
  private final Departures departures;

  PosixDisk(
      Store store,
      Inodes inodes,
      Entries entries,
      Removals removals,
      Staging staging,
      Departures departures) {
    this.store = store;
    this.inodes = inodes;
    this.entries = entries;
    this.removals = removals;
    this.staging = staging;
    this.departures = departures;
  }

  @Override
  public List<Name> names(Gfid file) {
    return locked(file, inodes::names);
  }

  @Override
  public Gfid resolve(Bytes path) {
    return store.get(
        () -> {
          Gfid at = Gfid.ROOT;
          for (String step : path.latin1().split("/", -1)) {
            if (!step.isEmpty() && !step.equals(".")) {
              at = child(new Name(at, Bytes.latin1(step)));
            }
          }
          return at;
        });
  }

  @Override
  public List<Gfid> unlinked() {
    return List.copyOf(store.unlinked);
  }

  @Override
  public void sweepUnlinked() {
    store.run(removals::sweep);
  }

  @Override
  public FileImage describe(Gfid gfid) {
    return locked(
        gfid,
        inode -> {
          StoredFile file = inode.file();
          List<Name> names = inodes.names(inode);
          synchronized (inode) {
            Stat stat = inode.fd().stat();
            Iatt attributes = file.attributes(gfid, stat, Mdata.of(stat));
            if (!file.isDirectory() && names.size() != attributes.nlink()) {
              throw new FopException(
                  Errno.EMLINK,
                  "the brick has a record of only %d of the file's %d names"
                      .formatted(names.size(), attributes.nlink()));
            }
            return new FileImage(
                attributes,
                Dict.wrap(RequestedXattrs.stored(file.xattrs(stat), _ -> true)),
                names,
                attributes.isSymlink() ? file.symlinkTarget() : Bytes.EMPTY);
          }
        });
  }

  @Override
  public @Nullable Chunk readData(Gfid file, long offset, long end, int bytesMax) {
    return store
        .get(
            () -> {
              try (Inode inode = inodes.get(file)) {
                return Optional.ofNullable(
                    inode.file().type() == Iatt.REGULAR
                        ? firstData(inode.fd(), offset, end, bytesMax)
                        : null);
              }
            })
        .orElse(null);
  }

  @Override
  public void removeMoved(Gfid file, String linkName) {
    store.run(() -> departures.remove(file, linkName));
  }

  @Override
  public Body.Space space() {
    return store.root.fd().space();
  }

  @Override
  public Staging staging() {
    return staging;
  }

  @Override
  public void syncNames(Collection<FileImage> files) {
    store.run(
        () -> {
          if (files.size() > FEW_FILES) {
            store.handles.syncFileSystem();
          } else if (!files.isEmpty()) {
            files.stream()
                .flatMap(file -> file.names().stream())
                .map(Name::parent)
                .distinct()
                .forEach(this::syncDirectory);
            files.forEach(file -> store.handles.sync(file.file()));
            store.handles.sync(Area.STAGING);
            if (files.stream().anyMatch(file -> file.names().isEmpty())) {
              store.handles.sync(Area.UNLINK);
            }
          }
        });
  }

  @Override
  public void syncAll() {
    store.run(store.handles::syncFileSystem);
  }

  private void syncDirectory(Gfid gfid) {
    try (Inode directory = inodes.findDirectory(gfid)) {
      if (directory != null) {
        directory.fd().sync(false);
      }
    }
  }

  private static @Nullable Chunk firstData(Fd fd, long offset, long end, int bytesMax) {
    long start = fd.seek(offset, false);
    while (start >= 0 && start < end) {
      long hole = fd.seek(start, true);
      Bytes data = fd.read(start, Math.clamp(Math.min(hole, end) - start, 0, bytesMax));
      if (!data.isEmpty() || bytesMax == 0) {
        return new Chunk(start, data);
      }
      // A client made a hole of it meanwhile; there may be data after that.
      start = fd.seek(start, false);
    }
    return null;
  }

  private Gfid child(Name name) {
    try (Inode parent = inodes.parent(name);
        Entries.Entry entry = entries.look(parent, name, Gfid.NONE)) {
      if (entry == null) {
        throw new FopException(Errno.ENOENT);
      }
      return entry.gfid();
    }
  }

  private <T> T locked(Gfid file, Function<Inode, T> work) {
    return store.get(
        () -> {
          try (var _ = store.locks.file(file);
              Inode inode = inodes.get(file)) {
            inode.attributes();
            return work.apply(inode);
          }
        });
  }
}
