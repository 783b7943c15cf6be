package io.mortar.agent.index;

import static java.util.Objects.requireNonNull;

import io.mortar.agent.posix.IndexFiles;
import io.mortar.agent.posix.Names;
import io.mortar.agent.stack.Call;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.DirectoryEntry;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.fop.Value;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Shows the indices as directories that no path leads to. That is how a stock client's heal, and
 * GlusterFS's tools, read them.
 */
final class VirtualDirectories {
  private static final Map<String, String> BY_XATTR =
      Map.of(
          "glusterfs.xattrop_index_gfid", Entries.directory(Index.Kind.PENDING),
          "glusterfs.xattrop_dirty_gfid", Entries.directory(Index.Kind.DIRTY),
          "glusterfs.xattrop_entry_changes_gfid", Entries.CHANGES);
  private static final Map<String, Index.Kind> COUNTS =
      Map.of(
          "glusterfs.xattrop_index_count", Index.Kind.PENDING,
          "glusterfs.xattrop_dirty_count", Index.Kind.DIRTY);

  /** Asked for by its twin that ends in "req": the type of a directory's entries. */
  private static final String ENTRY_TYPE = "glusterfs.index-ia-type-get-rsp";

  private static final int TYPE_REGULAR = 1;
  private static final int TYPE_DIRECTORY = 2;
  private static final int ENTRY_BYTES_MAX = 300;
  private static final int ENTRIES_MAX = 1024;

  private final IndexFiles files;
  private final Index index;
  private final Consumer<Name> forgetName;

  /** The three indices, and those directories of changed names that were looked up. */
  private final Map<Gfid, String> paths = new ConcurrentHashMap<>();

  VirtualDirectories(IndexFiles files, Index index, Consumer<Name> forgetName) {
    this.files = files;
    this.index = index;
    this.forgetName = forgetName;
    BY_XATTR.values().forEach(path -> paths.put(gfidOf(path), path));
  }

  /** Null if the call is not about an index. */
  @Nullable Reply serve(Call call) {
    if (call.fop() instanceof Fop.Getxattr get && BY_XATTR.containsKey(get.name())) {
      return xattr(get, new Value.Raw(gfidOf(BY_XATTR.get(get.name())).bytes()));
    }
    if (call.fop() instanceof Fop.Getxattr get && COUNTS.containsKey(get.name())) {
      return xattr(get, new Value.Unsigned(index.count(COUNTS.get(get.name()))));
    }
    String path = paths.get(call.fop() instanceof Fop.OnName on ? on.name().parent() : call.file());
    if (path == null) {
      return null;
    }
    Iatt directory = attributes(path, Iatt.DIRECTORY);
    return switch (call.fop()) {
      case Fop.Discover _ ->
          Reply.of(new Body.Found(directory, Iatt.NONE))
              .withXdata(
                  Dict.EMPTY.with(
                      ENTRY_TYPE,
                      new Value.Unsigned(
                          path.equals(Entries.CHANGES) ? TYPE_DIRECTORY : TYPE_REGULAR)));
      case Fop.Opendir _ -> Reply.of(new Body.Opened(requireNonNull(call.descriptor()).number()));
      case Fop.Release _ -> {
        paths.values().removeIf(each -> each.contains("/") && !files.exists(each));
        yield Reply.OK;
      }
      case Fop.Readdir fop -> list(path, fop);
      case Fop.Lookup fop -> Reply.of(new Body.Found(find(path, fop.name()), directory));
      case Fop.Unlink _, Fop.Rmdir _ -> {
        remove(path, ((Fop.OnName) call.fop()).name().name());
        yield Reply.of(new Body.Changed(directory, directory));
      }
      default -> Reply.error(Errno.EOPNOTSUPP);
    };
  }

  private Iatt find(String directory, Name name) {
    Names.check(name);
    String path = directory + "/" + name.name().latin1();
    if (!files.exists(path)) {
      throw new FopException(Errno.ENOENT);
    }
    if (!directory.equals(Entries.CHANGES)) {
      return attributes(path, Iatt.REGULAR);
    }
    paths.put(gfidOf(path), path);
    return attributes(path, Iatt.DIRECTORY);
  }

  /** A file's entry goes only if its changelog allows. */
  private void remove(String directory, Bytes name) {
    int slash = directory.indexOf('/');
    Gfid file = Gfid.tryParse(slash < 0 ? name.latin1() : directory.substring(slash + 1));
    if (file == null) {
      throw new FopException(Errno.EINVAL);
    }
    if (slash < 0) {
      index.review(file);
    } else {
      forgetName.accept(new Name(file, name));
    }
  }

  private Reply list(String path, Fop.Readdir fop) {
    int limit = Math.clamp(fop.size() / ENTRY_BYTES_MAX, 1, ENTRIES_MAX);
    List<DirectoryEntry> listed =
        files.list(path, fop.offset(), limit).stream()
            .map(
                each ->
                    new DirectoryEntry(each.name(), 1, each.nextOffset(), 0, Iatt.NONE, Dict.EMPTY))
            .toList();
    return new Reply(
        listed.size(),
        listed.size() < limit ? Errno.ENOENT : 0,
        Dict.EMPTY,
        new Body.Listing(listed));
  }

  private static Reply xattr(Fop.Getxattr get, Value value) {
    return Reply.of(new Body.Xattrs(Dict.EMPTY.with(get.name(), value)));
  }

  private static Iatt attributes(String path, int type) {
    return Iatt.NONE.withGfid(gfidOf(path)).withMode(type | 0700);
  }

  private static Gfid gfidOf(String path) {
    return Gfid.of(UUID.nameUUIDFromBytes(Bytes.latin1("indices/" + path).array()));
  }
}
