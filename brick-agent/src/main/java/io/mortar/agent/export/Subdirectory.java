package io.mortar.agent.export;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.DirectoryEntry;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.fop.Request;
import io.mortar.protocol.fop.Value;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * Shows one connection a directory as the volume's root. {@link SubdirectoryLayer} keeps it inside.
 */
public record Subdirectory(Gfid root) {
  public static final Subdirectory WHOLE_VOLUME = new Subdirectory(Gfid.ROOT);

  /** In xdata, so that it goes along when the call is relayed: the gfid of the caller's root. */
  static final String KEY = "mortar.subdirectory";

  private static final Bytes PARENT = Bytes.latin1("..");

  public Request toBrick(Request request) {
    return equals(WHOLE_VOLUME)
        ? request
        : new Request(real(request.fop()), request.xdata().with(KEY, root.bytes()));
  }

  /** {@code fop} is the one that the brick served. */
  public Reply toClient(Fop fop, Reply reply) {
    if (equals(WHOLE_VOLUME)) {
      return reply;
    }
    if (fop instanceof Fop.Getxattr get && get.name().equals(Keys.ANCESTRY_PATH)) {
      // The client would follow the brick's path from its own root, to some other directory.
      return Reply.error(Errno.ENODATA);
    }
    Map<String, Value> xdata = new LinkedHashMap<>(reply.xdata().entries());
    xdata.replaceAll(
        (_, value) ->
            value instanceof Value.Attributes(Iatt file)
                ? new Value.Attributes(shown(file))
                : value);
    return reply.withBody(shown(fop, reply.body())).withXdata(Dict.wrap(xdata));
  }

  public Callback toClient(Callback callback) {
    if (equals(WHOLE_VOLUME)) {
      return callback;
    }
    return switch (callback) {
      case Callback.Invalidation change ->
          new Callback.Invalidation(
              shown(change.file()),
              change.flags(),
              change.expirySeconds(),
              shown(change.attributes()),
              shown(change.parent()),
              shown(change.oldParent()),
              change.xdata());
      case Callback.Recall recall ->
          new Callback.Recall(
              shown(recall.file()), recall.mayKeep(), recall.transaction(), recall.xdata());
      case Callback.Contention wanted ->
          new Callback.Contention(shown(wanted.file()), wanted.lock(), wanted.domain());
      default -> callback;
    };
  }

  /** The fops that are left out mean nothing on a directory; on the true root they are refused. */
  private Fop real(Fop fop) {
    return switch (fop) {
      case Fop.Lookup f -> new Fop.Lookup(real(f.name()), f.expected());
      case Fop.Discover f -> new Fop.Discover(real(f.file()));
      case Fop.Stat f -> new Fop.Stat(real(f.file()), f.fd());
      case Fop.Access f -> new Fop.Access(real(f.file()), f.mask());
      case Fop.Create f -> new Fop.Create(real(f.name()), f.flags(), f.mode(), f.umask());
      case Fop.Mknod f -> new Fop.Mknod(real(f.name()), f.device(), f.mode(), f.umask());
      case Fop.Mkdir f -> new Fop.Mkdir(real(f.name()), f.mode(), f.umask());
      case Fop.Symlink f -> new Fop.Symlink(real(f.name()), f.target(), f.umask());
      case Fop.Link f -> new Fop.Link(f.file(), real(f.newName()));
      case Fop.Unlink f -> new Fop.Unlink(real(f.name()), f.flags());
      case Fop.Rmdir f -> new Fop.Rmdir(real(f.name()), f.flags());
      case Fop.Rename f -> new Fop.Rename(real(f.name()), real(f.newName()));
      case Fop.Opendir f -> new Fop.Opendir(real(f.file()));
      case Fop.Fsync f -> new Fop.Fsync(real(f.file()), f.fd(), f.dataOnly(), f.directory());
      case Fop.Readdir f -> new Fop.Readdir(real(f.file()), f.fd(), f.offset(), f.size(), f.plus());
      case Fop.Setattr f -> new Fop.Setattr(real(f.file()), f.fd(), f.attributes(), f.valid());
      case Fop.Getxattr f -> new Fop.Getxattr(real(f.file()), f.fd(), f.name());
      case Fop.Setxattr f -> new Fop.Setxattr(real(f.file()), f.fd(), f.xattrs(), f.flags());
      case Fop.Removexattr f -> new Fop.Removexattr(real(f.file()), f.fd(), f.name());
      case Fop.Xattrop f -> new Fop.Xattrop(real(f.file()), f.fd(), f.operation(), f.xattrs());
      case Fop.Lk f -> new Fop.Lk(real(f.file()), f.fd(), f.command(), f.lock());
      case Fop.Inodelk f ->
          new Fop.Inodelk(real(f.file()), f.fd(), f.domain(), f.command(), f.lock());
      case Fop.Entrylk f ->
          new Fop.Entrylk(real(f.file()), f.fd(), f.domain(), f.name(), f.command(), f.type());
      case Fop.Lease f -> new Fop.Lease(real(f.file()), f.lease());
      default -> fop;
    };
  }

  private Name real(Name name) {
    return new Name(real(name.parent()), name.name());
  }

  private Gfid real(Gfid file) {
    return file.equals(Gfid.ROOT) ? root : file;
  }

  private Body shown(Fop fop, Body body) {
    return switch (body) {
      case Body.Found(Iatt file, Iatt parent) -> new Body.Found(shown(file), shown(parent));
      case Body.Attributes(Iatt file) -> new Body.Attributes(shown(file));
      case Body.Changed changed -> shown(changed);
      case Body.Entry(Iatt file, Body.Changed parent) -> new Body.Entry(file, shown(parent));
      case Body.Created(Iatt file, long fd, Body.Changed parent) ->
          new Body.Created(file, fd, shown(parent));
      case Body.Renamed(Iatt file, Body.Changed from, Body.Changed to) ->
          new Body.Renamed(file, shown(from), shown(to));
      case Body.Listing(List<DirectoryEntry> entries) -> {
        boolean top = fop instanceof Fop.Readdir readdir && readdir.file().equals(root);
        yield new Body.Listing(entries.stream().map(entry -> shown(entry, top)).toList());
      }
      default -> body;
    };
  }

  private DirectoryEntry shown(DirectoryEntry entry, boolean top) {
    boolean above = top && entry.name().equals(PARENT);
    Iatt file =
        above ? Iatt.NONE.withGfid(Gfid.ROOT).withMode(Iatt.DIRECTORY) : shown(entry.file());
    return new DirectoryEntry(
        entry.name(),
        file.gfid().equals(Gfid.ROOT) ? Gfid.ROOT.low() : entry.inode(),
        entry.nextOffset(),
        entry.type(),
        file,
        entry.xattrs());
  }

  private Body.Changed shown(Body.Changed changed) {
    return new Body.Changed(shown(changed.before()), shown(changed.after()));
  }

  private Iatt shown(Iatt file) {
    return file.gfid().equals(Gfid.ROOT) ? Iatt.NONE : file.withGfid(shown(file.gfid()));
  }

  private Gfid shown(Gfid file) {
    return file.equals(root) ? Gfid.ROOT : file;
  }
}
