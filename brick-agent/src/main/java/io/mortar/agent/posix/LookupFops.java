package io.mortar.agent.posix;

import io.mortar.agent.posix.Entries.Entry;
import io.mortar.agent.stack.Call;
import io.mortar.agent.sys.DirectoryReader;
import io.mortar.agent.sys.DirectoryReader.Item;
import io.mortar.agent.sys.Stat;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.DirectoryEntry;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.Reply;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Lookup, stat, readlink and readdir. */
final class LookupFops {
  private static final String SKIP_DIRECTORIES = "readdir-filter-directories";
  private static final String EVEN_WITHOUT_GFID = "gfidless-lookup";
  private static final int LISTING_BYTES_MAX = 1024 * 1024;

  /** On the wire: an entry without its name, attributes, and an xattr without name and value. */
  private static final int ENTRY_BYTES = 36;

  private static final int ATTRIBUTES_BYTES = 168;
  private static final int XATTR_BYTES = 20;

  /** {@code d_type} is the type bits of a mode, shifted down. */
  private static final int TYPE_SHIFT = 12;

  private final Store store;
  private final Inodes inodes;
  private final Entries entries;
  private final RequestedXattrs requested;

  LookupFops(Store store, Inodes inodes, Entries entries) {
    this.store = store;
    this.inodes = inodes;
    this.entries = entries;
    requested = new RequestedXattrs(store.openFiles);
  }

  /** It answers with what is there; the client notices if that is not the gfid it expected. */
  Reply lookup(Call call, Name name) {
    try (Inode parent = inodes.parent(name);
        Entry entry = entries.look(parent, name, call.xdata().gfid(Keys.GFID_REQUEST))) {
      Iatt parentAttributes = parent.attributes();
      if (entry == null) {
        return Reply.error(Errno.ENOENT);
      }
      Iatt file = entry.attributes();
      return Reply.of(new Body.Found(file, parentAttributes))
          .withXdata(requested.of(entry.inode(), entry.stat(), call.xdata()));
    } catch (FopException e) {
      if (e.errno() != Errno.ENODATA || !call.xdata().has(EVEN_WITHOUT_GFID)) {
        throw e;
      }
      try (Inode parent = inodes.parent(name)) {
        Iatt file = withoutGfid(parent, name.name());
        return file == null
            ? Reply.error(Errno.ENOENT)
            : Reply.of(new Body.Found(file, parent.attributes()));
      }
    }
  }

  Reply stat(Call call, Inode inode, Function<Iatt, Body> body) {
    Stat stat = inode.stat();
    return Reply.of(body.apply(inode.attributes(stat)))
        .withXdata(requested.of(inode, stat, call.xdata()));
  }

  Reply readlink(Inode inode, int size) {
    if (inode.file().type() != Iatt.SYMLINK || size <= 0) {
      throw new FopException(Errno.EINVAL);
    }
    byte[] whole = inode.file().symlinkTarget().array();
    Bytes target = Bytes.wrap(Arrays.copyOf(whole, Math.min(size, whole.length)));
    return new Reply(target.length(), 0, Dict.EMPTY, new Body.Target(target, inode.attributes()));
  }

  Reply readdir(Call call, Inode directory, Fop.Readdir fop) {
    if (!directory.file().isDirectory()) {
      throw new FopException(Errno.ENOTDIR);
    }
    boolean skipDirectories = call.xdata().number(SKIP_DIRECTORIES, 0) != 0;
    Dict request = call.xdata().without(Keys.CONTENT);
    long room = Math.min(Integer.toUnsignedLong(fop.size()), LISTING_BYTES_MAX);
    List<DirectoryEntry> listed = new ArrayList<>();
    try (var reader =
        new DirectoryReader(directory.fd(), ListingOffsets.fromClient(fop.offset()))) {
      for (Item item = reader.next(); item != null; item = reader.next()) {
        if (Names.isHidden(new Name(directory.gfid(), item.name()))
            || (skipDirectories && item.type() == Iatt.DIRECTORY >> TYPE_SHIFT)) {
          continue;
        }
        DirectoryEntry entry = fop.plus() ? describe(directory, item, request) : plain(item);
        if (entry != null) {
          room -= wireBytes(entry, fop.plus());
          // An empty answer would read as the end, so the first entry goes in regardless.
          if (room < 0 && !listed.isEmpty()) {
            return new Reply(listed.size(), 0, Dict.EMPTY, new Body.Listing(listed));
          }
          listed.add(entry);
        }
      }
    }
    return new Reply(listed.size(), Errno.ENOENT, Dict.EMPTY, new Body.Listing(listed));
  }

  /** The name in a directory that equals this one but for case; null if there is none. */
  static @Nullable Bytes realName(Inode directory, Bytes wanted) {
    String text = wanted.utf8();
    boolean isText = Bytes.utf8(text).equals(wanted);
    Bytes match = null;
    try (var reader = new DirectoryReader(directory.fd(), 0)) {
      for (Item item = reader.next(); item != null; item = reader.next()) {
        if (Names.isHidden(new Name(directory.gfid(), item.name()))) {
          continue;
        }
        if (item.name().equals(wanted)) {
          return wanted;
        }
        if (match == null && isText && item.name().utf8().equalsIgnoreCase(text)) {
          match = item.name();
        }
      }
    }
    return match;
  }

  private DirectoryEntry plain(Item item) {
    // Without root, a plain file may stand for a symlink or a special file.
    boolean unsure = store.privilege == Privilege.USER && item.type() == Iatt.REGULAR >> TYPE_SHIFT;
    return new DirectoryEntry(
        item.name(),
        item.inode(),
        ListingOffsets.toClient(item.next()),
        unsure ? 0 : item.type(),
        Iatt.NONE,
        Dict.EMPTY);
  }

  /** Null if the name has gone meanwhile. */
  private @Nullable DirectoryEntry describe(Inode directory, Item item, Dict request) {
    if (item.isDotOrDotDot()) {
      Name own = item.name().length() == 1 ? null : store.handles.directoryName(directory.gfid());
      try (Inode inode = inodes.directory(own == null ? directory.gfid() : own.parent())) {
        return described(item, inode.attributes(), Dict.EMPTY);
      }
    }
    try (Entry entry =
        entries.look(directory, new Name(directory.gfid(), item.name()), Gfid.NONE)) {
      if (entry == null) {
        return null;
      }
      Iatt file = entry.attributes();
      return described(item, file, requested.of(entry.inode(), entry.stat(), request));
    } catch (FopException _) {
      // One bad file must not hide the rest. Listed without a gfid, it makes the client look it up.
      Iatt file = withoutGfid(directory, item.name());
      return file == null ? null : described(item, file, Dict.EMPTY);
    }
  }

  private static @Nullable Iatt withoutGfid(Inode directory, Bytes name) {
    Stat stat = directory.fd().at(name).stat();
    return stat == null
        ? null
        : StoredFile.attributes(Gfid.NONE, stat, Ownership.of(stat), Mdata.of(stat));
  }

  private static DirectoryEntry described(Item item, Iatt file, Dict xattrs) {
    long inode = file.gfid().isNone() ? item.inode() : file.gfid().low();
    return new DirectoryEntry(
        item.name(),
        inode,
        ListingOffsets.toClient(item.next()),
        file.type() >> TYPE_SHIFT,
        file,
        xattrs);
  }

  private static long wireBytes(DirectoryEntry entry, boolean plus) {
    long bytes = (long) ENTRY_BYTES + entry.name().length() + (plus ? ATTRIBUTES_BYTES : 0);
    for (var xattr : entry.xattrs().entries().entrySet()) {
      bytes +=
          XATTR_BYTES
              + xattr.getKey().length()
              + Math.max(Long.BYTES, xattr.getValue().bytes().length());
    }
    return bytes;
  }
}
