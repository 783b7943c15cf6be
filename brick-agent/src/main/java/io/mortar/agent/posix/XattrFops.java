package io.mortar.agent.posix;

import io.mortar.agent.stack.Call;
import io.mortar.agent.sys.Stat;
import io.mortar.agent.sys.Xattrs;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.fop.Value;
import io.mortar.protocol.rpc.Credential;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Getxattr, setxattr, removexattr and xattrop. */
final class XattrFops {
  private static final String ATTRIBUTES_FOR_DISTRIBUTE = "dht-get-iatt-in-xattr";

  /** With this, a heal's setxattr also removes the user xattrs that it does not name. */
  private static final String REPLACE_ALL = "sync_backend_xattrs";

  private static final int PATHS_MAX = 500;
  private static final int ADD_32 = 0;
  private static final int ADD_64 = 1;

  private final Store store;
  private final Inodes inodes;
  private final Location location;

  /** Where the brick is, as its virtual xattrs tell it. */
  record Location(String hostname, String directory, String nodeUuid) {}

  XattrFops(Store store, Inodes inodes, Location location) {
    this.store = store;
    this.inodes = inodes;
    this.location = location;
  }

  Reply get(Inode inode, String name) {
    Stat stat = inode.stat();
    if (name.isEmpty()) {
      return Reply.of(
          new Body.Xattrs(
              Dict.wrap(
                  RequestedXattrs.stored(
                      inode.file().xattrs(stat), each -> !each.equals(Keys.MDATA)))));
    }
    Value value = value(inode, stat, name);
    if (value == null) {
      return Reply.error(Errno.ENODATA);
    }
    return new Reply(
        value.bytes().length(), 0, Dict.EMPTY, new Body.Xattrs(Dict.EMPTY.with(name, value)));
  }

  Reply set(Call call, Inode inode, Fop.Setxattr fop) {
    XattrNames.checkCount(fop.xattrs());
    if (fop.xattrs().get(Keys.SET_MDATA)
        instanceof Value.FileTimes(Instant atime, Instant mtime, Instant ctime)) {
      inode.mergeTimes(new Mdata(ctime, mtime, atime));
      return Reply.OK;
    }
    Map<String, Bytes> values = new LinkedHashMap<>();
    fop.xattrs()
        .entries()
        .forEach(
            (key, value) ->
                values.put(
                    storedName(key),
                    XattrNames.isAclText(key)
                        ? Acl.parse(value.bytes().withoutNul().latin1()).encode()
                        : value.bytes()));
    Reply reply =
        change(
            call,
            inode,
            values.keySet(),
            () -> {
              if (call.xdata().number(REPLACE_ALL, 0) != 0) {
                inode.file().xattrNames().stream()
                    .filter(name -> name.startsWith("user.") && !values.containsKey(name))
                    .forEach(inode.file()::removeXattr);
              }
              values.forEach((name, value) -> setOne(inode, name, value, fop.flags()));
              if (values.containsKey(Keys.ACCESS_ACL)) {
                dropForeignSetgid(call.credential(), inode);
              }
            });
    // A client's cache of the binary form learns here what the text came to.
    for (String key : fop.xattrs().keys()) {
      Bytes binary = XattrNames.isAclText(key) ? inode.file().xattr(storedName(key)) : null;
      reply = binary == null ? reply : reply.withXdata(reply.xdata().with(storedName(key), binary));
    }
    return reply;
  }

  Reply remove(Call call, Inode inode, String name) {
    boolean bulk = name.isEmpty();
    List<String> names =
        bulk
            ? call.xdata().keys().stream().filter(XattrNames::isStorable).toList()
            : List.of(storedName(name));
    if (names.contains(Keys.MDATA)) {
      throw new FopException(Errno.EPERM);
    }
    return change(
        call,
        inode,
        names,
        () -> {
          for (String each : names) {
            if (!inode.file().removeXattr(each) && !bulk && !XattrNames.isAcl(each)) {
              throw new FopException(Errno.ENODATA);
            }
          }
        });
  }

  /** Adds arrays of big-endian counters to xattrs, and returns the sums. */
  Reply xattrop(Inode inode, Fop.Xattrop fop) {
    XattrNames.checkCount(fop.xattrs());
    int width =
        switch (fop.operation()) {
          case ADD_32 -> Integer.BYTES;
          case ADD_64 -> Long.BYTES;
          default -> throw new FopException(Errno.EINVAL);
        };
    Map<String, Value> sums = new LinkedHashMap<>();
    synchronized (inode) {
      inode.attributes();
      fop.xattrs()
          .entries()
          .forEach(
              (name, addend) -> {
                XattrNames.checkChangeable(name);
                if (name.equals(Keys.MDATA) || XattrNames.isAcl(name)) {
                  throw new FopException(Errno.EPERM);
                }
                sums.put(name, new Value.Raw(sum(inode.file().xattr(name), addend.bytes(), width)));
              });
      sums.forEach((name, sum) -> inode.file().setXattr(name, sum.bytes()));
    }
    return Reply.of(new Body.Xattrs(Dict.wrap(sums)));
  }

  private @Nullable Value value(Inode inode, Stat stat, String name) {
    if (name.startsWith(Keys.REAL_FILENAME_PREFIX)) {
      Bytes real =
          LookupFops.realName(
              inode, Bytes.latin1(name.substring(Keys.REAL_FILENAME_PREFIX.length())));
      return real == null ? null : text(real);
    }
    return switch (name) {
      case "trusted.glusterfs.pathinfo", "glusterfs.pathinfo" -> {
        String brick =
            "<POSIX(%s):%s:%s"
                .formatted(location.directory(), location.hostname(), location.directory());
        String path = inodes.path(inode);
        yield text(Bytes.latin1(Bytes.utf8(brick).latin1() + (path.isEmpty() ? "/" : path) + ">"));
      }
      case "glusterfs.gfid2path", Keys.ANCESTRY_PATH -> {
        String path = inodes.path(inode);
        yield text(Bytes.latin1(path.isEmpty() ? "/" : path));
      }
      case "glusterfs.gfidtopath" -> {
        String paths = String.join(":", inodes.paths(inode, PATHS_MAX));
        yield text(Bytes.latin1(paths.isEmpty() ? "/" : paths));
      }
      case "trusted.glusterfs.node-uuid", "trusted.glusterfs.list-node-uuids" ->
          new Value.Text(location.nodeUuid());
      case Keys.ACCESS_ACL_TEXT, Keys.DEFAULT_ACL_TEXT ->
          RequestedXattrs.aclText(inode, stat, name);
      default -> {
        Bytes stored = stored(inode.file(), stat, name);
        yield stored == null ? null : new Value.Raw(stored);
      }
    };
  }

  /** The brick's own records are not listed, but those that GlusterFS has too can be asked for. */
  private static @Nullable Bytes stored(StoredFile file, Stat stat, String name) {
    if (XattrNames.isShown(name)) {
      return file.xattrs(stat).get(name);
    }
    return XattrNames.isStorable(name) && !name.startsWith(XattrNames.OWN_PREFIX)
        ? file.xattr(name)
        : null;
  }

  /** Clients want a string here, but only UTF-8 survives as one. */
  private static Value text(Bytes bytes) {
    return Bytes.utf8(bytes.utf8()).equals(bytes)
        ? new Value.Text(bytes.utf8())
        : new Value.Raw(bytes.withNul());
  }

  private static void setOne(Inode inode, String name, Bytes value, int flags) {
    if (name.equals(Keys.MDATA)) {
      Mdata times = Mdata.decode(value);
      if (times == null) {
        throw new FopException(Errno.EINVAL);
      }
      inode.mergeTimes(times);
    } else if (!name.equals(Keys.ACCESS_ACL) || !inode.file().isLinkFile()) {
      // An ACL would change the mode by which clients know a link file.
      inode.file().setXattr(name, value, flags);
    }
  }

  /** An ACL is a chmod, and that keeps setgid only for a member of the file's group. */
  private static void dropForeignSetgid(Credential caller, Inode inode) {
    Stat stat = inode.fd().stat();
    Ownership now = inode.file().ownership(stat);
    if (caller.uid() != 0 && caller.gid() != now.gid() && !caller.groups().contains(now.gid())) {
      inode.file().setOwnership(stat, now.withPermissions(now.mode() & ~Modes.SETGID));
    }
  }

  private Reply change(Call call, Inode inode, Collection<String> names, Runnable action) {
    names.forEach(XattrNames::checkChangeable);
    synchronized (inode) {
      Iatt before = inode.attributes();
      action.run();
      boolean bookkeeping = names.stream().allMatch(name -> name.startsWith("trusted.glusterfs."));
      var after =
          new Value.Attributes(
              bookkeeping ? inode.attributes() : store.touch(inode, before, Stamp.changed(call)));
      return Reply.OK.withXdata(
          Dict.wrap(
              Map.of(
                  Keys.PRE_STAT,
                  new Value.Attributes(before),
                  Keys.POST_STAT,
                  after,
                  ATTRIBUTES_FOR_DISTRIBUTE,
                  after)));
    }
  }

  private static String storedName(String name) {
    return switch (name) {
      case Keys.ACCESS_ACL_TEXT -> Keys.ACCESS_ACL;
      case Keys.DEFAULT_ACL_TEXT -> Keys.DEFAULT_ACL;
      default -> name;
    };
  }

  private static Bytes sum(@Nullable Bytes stored, Bytes addend, int width) {
    if (addend.length() % width != 0 || addend.length() > Xattrs.BYTES_MAX) {
      throw new FopException(Errno.EINVAL);
    }
    if (stored != null && stored.length() > addend.length()) {
      throw new FopException(Errno.ERANGE);
    }
    ByteBuffer sum =
        ByteBuffer.wrap(
            Arrays.copyOf(
                Objects.requireNonNullElse(stored, Bytes.EMPTY).array(), addend.length()));
    ByteBuffer add = ByteBuffer.wrap(addend.array());
    for (int at = 0; at < addend.length(); at += width) {
      if (width == Integer.BYTES) {
        sum.putInt(at, sum.getInt(at) + add.getInt(at));
      } else {
        sum.putLong(at, sum.getLong(at) + add.getLong(at));
      }
    }
    return Bytes.wrap(sum.array());
  }
}
