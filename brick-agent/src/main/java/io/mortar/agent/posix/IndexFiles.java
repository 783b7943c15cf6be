package io.mortar.agent.posix;

import io.mortar.agent.sys.DirectoryReader;
import io.mortar.agent.sys.Fd;
import io.mortar.agent.sys.Place;
import io.mortar.agent.sys.Stat;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;

/**
 * The directories under {@code .glusterfs/indices}. An entry is a hard link to an empty file, so it
 * costs no inode. A path is relative to that directory, and is the caller's to keep harmless.
 */
public final class IndexFiles {
  private static final int PRIVATE = 0700;

  private final Store store;

  /** For each index, the file that its new entries are links to. */
  private final Map<String, String> bases = new ConcurrentHashMap<>();

  IndexFiles(Store store) {
    this.store = store;
  }

  /** A name in a listing, and the offset after it. */
  public record Listed(Bytes name, long nextOffset) {}

  /** False if it was there. */
  public boolean add(String path) {
    return store.get(
        () -> {
          if (at(path).stat() != null) {
            return false;
          }
          try {
            link(path);
          } catch (FopException e) {
            if (e.errno() != Errno.ENOENT && e.errno() != Errno.EMLINK) {
              throw e;
            }
            makeParents(path);
            if (e.errno() == Errno.EMLINK) {
              bases.remove(indexOf(path));
            }
            link(path);
          }
          return true;
        });
  }

  /** False if it was not there. */
  public boolean remove(String path) {
    return store.get(() -> at(path).remove(false));
  }

  public boolean exists(String path) {
    return store.get(() -> at(path).stat() != null);
  }

  /** With its entries. */
  public void removeDirectory(String path) {
    if (exists(path)) {
      list(path, 0, Integer.MAX_VALUE).forEach(entry -> remove(path + "/" + entry.name().latin1()));
      store.run(() -> at(path).remove(true));
    }
  }

  public void sync(String directory) {
    store.run(
        () -> {
          try (Fd fd = at(directory).openDirectory()) {
            fd.sync(false);
          }
        });
  }

  /** Empty if there is no such directory. */
  public List<Listed> list(String directory, long offset, int limit) {
    return store.get(
        () -> {
          List<Listed> names = new ArrayList<>();
          if (at(directory).stat() == null) {
            return names;
          }
          try (Fd fd = at(directory).openDirectory();
              var reader = new DirectoryReader(fd, ListingOffsets.fromClient(offset))) {
            for (var item = reader.next();
                item != null && names.size() < limit;
                item = reader.next()) {
              if (!item.isDotOrDotDot() && !isBase(directory, item.name())) {
                names.add(new Listed(item.name(), ListingOffsets.toClient(item.next())));
              }
            }
          }
          return names;
        });
  }

  private void link(String path) {
    try (Fd base = at(bases.computeIfAbsent(indexOf(path), this::findBase)).openPathOnly()) {
      at(path).makeLink(base);
    } catch (FopException e) {
      bases.computeIfPresent(indexOf(path), (_, base) -> at(base).stat() == null ? null : base);
      throw e;
    }
  }

  /** Deletes the bases of earlier runs that no entry uses, and makes a new one. */
  private String findBase(String index) {
    try (Fd directory = at(index).openDirectory()) {
      for (Bytes name : DirectoryReader.names(directory)) {
        Stat stat = isBase(index, name) ? directory.at(name).stat() : null;
        if (stat != null && stat.links() == 1) {
          directory.at(name).remove(false);
        }
      }
      String name = index + "-" + UUID.randomUUID();
      directory.at(name).createRegular(0600).close();
      return index + "/" + name;
    }
  }

  private void makeParents(String path) {
    at("").makeDirectory(PRIVATE);
    for (int slash = path.indexOf('/'); slash > 0; slash = path.indexOf('/', slash + 1)) {
      at(path.substring(0, slash)).makeDirectory(PRIVATE);
    }
  }

  private Place at(String path) {
    return store.handles.inIndices(path);
  }

  private static boolean isBase(String directory, Bytes name) {
    return name.latin1().startsWith(directory + "-");
  }

  private static String indexOf(String path) {
    return path.substring(0, path.indexOf('/'));
  }
}
