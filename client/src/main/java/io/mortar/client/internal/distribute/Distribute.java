package io.mortar.client.internal.distribute;

import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Layer;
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
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;

/**
 * Sends each fop to the subvolumes that it concerns. Unlike a brick, it answers a readdir with the
 * whole directory, which need not be open.
 */
public final class Distribute implements Layer {
  private volatile Children children = new Children(List.of(), Set.of());
  private final Layouts layouts = new Layouts(() -> children);
  private final Directories directories = new Directories(() -> children, layouts);
  private final Finder finder = new Finder(() -> children, layouts, directories);
  private final Names names = new Names(() -> children, layouts, finder, directories);
  private final Renamer renamer = new Renamer(layouts, finder, directories);
  private final DirectoryLeases directoryLeases = new DirectoryLeases();
  private final OpenFiles openFiles = new OpenFiles(() -> children, finder);

  /** Returns the directories whose leases must be given up, because they lack a new subvolume. */
  public List<Gfid> reconfigure(Children newChildren) {
    boolean grown = !children.all().containsAll(newChildren.all());
    children = newChildren;
    return grown ? directoryLeases.directories() : List.of();
  }

  /** Reopens, where they are now, the files that are open on subvolumes that have left. */
  public void leaveFormerChildren() {
    openFiles.leaveFormerChildren();
  }

  @Override
  public Reply call(Call call) {
    Reply reply = attempt(call);
    for (int left = Children.ATTEMPTS_WHEN_LOST - 1;
        left > 0 && reply.failedWith(Errno.ENOTCONN) && changesNothing(call.fop());
        left--) {
      reply = attempt(call);
    }
    return reply;
  }

  private static boolean changesNothing(Fop fop) {
    return fop instanceof Fop.Readdir
        || fop instanceof Fop.Open
        || fop instanceof Fop.Getxattr
        || fop instanceof Fop.Readlink;
  }

  private Reply attempt(Call call) {
    try {
      return call.fd() >= 0 ? openFiles.call(call) : route(call);
    } catch (FopException e) {
      return Reply.error(e.errno());
    }
  }

  private Reply route(Call call) {
    return switch (call.fop()) {
      case Fop.Lookup lookup -> found(finder.lookUp(call, lookup.name()));
      case Fop.Discover discover -> found(finder.discover(discover.file()));
      case Fop.Readdir readdir -> list(call, readdir.file());
      case Fop.Mkdir mkdir -> names.makeDirectory(call, mkdir.name());
      case Fop.Make make -> makeFile(call, make.name());
      case Fop.Link link -> names.link(call, link);
      case Fop.Unlink unlink -> names.unlink(call, unlink.name());
      case Fop.Rmdir rmdir -> directories.remove(call, rmdir.name());
      case Fop.Rename rename -> renamer.rename(call, rename);
      case Fop.Getxattr get when RealNames.isAskedBy(get) ->
          RealNames.find(call, get, children, finder);
      case Fop.OnFile onFile -> onFile(call, onFile.file());
      case Fop.Statfs _ -> space(call);
      case Fop.Ipc _ -> Reply.error(Errno.EOPNOTSUPP);
    };
  }

  private Reply makeFile(Call call, Name name) {
    Names.Made made = names.makeFile(call, name);
    if (made.reply().body() instanceof Body.Created(Iatt file, long fd, Body.Changed parent)) {
      finder.remember(new Copy(made.child(), file, Dict.EMPTY));
      return made.reply()
          .withBody(
              new Body.Created(file, openFiles.add(call, file.gfid(), made.child(), fd), parent));
    }
    return made.reply();
  }

  private Reply onFile(Call call, Gfid file) {
    Copy home = finder.home(file);
    if (home.file().isDirectory() && call.fop() instanceof Fop.Stat) {
      return Reply.of(new Body.Attributes(finder.discover(file)));
    }
    if (home.file().isDirectory() && call.fop() instanceof Fop.Lease lease) {
      return directoryLeases.call(call, lease, () -> children);
    }
    if (home.file().isDirectory()
        && (call.fop() instanceof Fop.Setattr
            || call.fop() instanceof Fop.Setxattr
            || call.fop() instanceof Fop.Removexattr)) {
      return directories.change(call, home);
    }
    Reply reply = home.child().call(call);
    for (int left = Layouts.ATTEMPTS_MAX; left > 0 && Moves.suspected(reply); left--) {
      Copy now = finder.search(file);
      if (now.child().equals(home.child())) {
        break;
      }
      home = now;
      reply = home.child().call(call);
    }
    return reply.body() instanceof Body.Opened(long fd)
        ? reply.withBody(new Body.Opened(openFiles.add(call, file, home.child(), fd)))
        : Moves.mirror(call, reply, home.child(), children);
  }

  private Reply list(Call call, Gfid directory) {
    var listing = new Listing(children, directory, call.credential());
    Map<Bytes, Iatt> files = new TreeMap<>(listing.files());
    // A file that moved while the bricks were read may have been seen only as a link file.
    for (Listing.Link link : listing.links()) {
      if (!files.containsKey(link.name())) {
        finder
            .everywhere(new Name(directory, link.name()))
            .data()
            .ifPresent(copy -> files.put(link.name(), copy.file()));
      }
    }
    List<DirectoryEntry> entries = new ArrayList<>();
    files.forEach(
        (name, file) ->
            entries.add(
                new DirectoryEntry(
                    name, file.gfid().low(), 0, file.type() >> 12, file, Dict.EMPTY)));
    return Reply.of(new Body.Listing(entries));
  }

  private Reply space(Call call) {
    return Reply.of(
        Spaces.sum(
            children.askAll(call).values().stream()
                .map(reply -> reply.expect(Body.Space.class))
                .toList()));
  }

  private static Reply found(Iatt file) {
    return Reply.of(new Body.Found(file, Iatt.NONE));
  }
}
