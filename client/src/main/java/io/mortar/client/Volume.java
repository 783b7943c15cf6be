package io.mortar.client;

import io.mortar.client.internal.Graph;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.fop.LeaseType;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.fop.Value;
import io.mortar.protocol.handshake.Handshake;
import io.mortar.protocol.rpc.Credential;
import java.io.IOException;
import java.nio.file.OpenOption;
import java.nio.file.StandardOpenOption;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.SequencedMap;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * One client of a volume. Any number of threads may use it at once.
 *
 * <p>Paths start at the volume's root, and so do absolute symlinks. A symlink at the end of a path
 * is followed unless the method says otherwise or works on the name itself. Names are UTF-8; a byte
 * that is not stands as a character from U+DC80 to U+DCFF. No umask applies.
 */
public final class Volume implements AutoCloseable {
  /** The port on which servers hand out volfiles, unless told otherwise. */
  public static final int DEFAULT_PORT = Handshake.VOLFILE_PORT;

  private static final int ATTEMPTS_MAX = 5;
  private static final String PATH_INFO = "trusted.glusterfs.pathinfo";
  private static final Pattern BRICK_IN_PATH_INFO = Pattern.compile("<POSIX\\((.*?)\\):(.*?):/");

  private final Graph graph;
  private final Upcalls upcalls;
  private final Caller caller;
  private final Resolver resolver;

  private Volume(Graph graph, Upcalls upcalls, Identity user) {
    this.graph = graph;
    this.upcalls = upcalls;
    int pid = (int) ProcessHandle.current().pid();
    caller =
        new Caller(
            graph,
            new Credential(
                pid, user.uid(), user.gid(), user.groups(), Bytes.EMPTY, 0, Instant.EPOCH));
    resolver = new Resolver(caller);
  }

  /** Connects, as the user of this process, to a started volume that the server knows. */
  public static Volume connect(String host, int port, String name) throws IOException {
    return connect(host, port, name, Identity.ofProcess());
  }

  /** Connects as the given user. It fails unless at least one brick answers. */
  public static Volume connect(String host, int port, String name, Identity user)
      throws IOException {
    var upcalls = new Upcalls();
    var volume = new Volume(Graph.connect(host, port, name, upcalls::receive), upcalls, user);
    try {
      attempt("volume " + name, () -> volume.resolver.file("/"));
      return volume;
    } catch (VolumeException e) {
      volume.close();
      throw e;
    }
  }

  /** The uuid under which administrators see this client, its locks and its leases. */
  public String clientId() {
    return graph.clientId();
  }

  /** A file's attributes; of a symlink, its own. */
  public FileStatus stat(String path) throws VolumeException {
    return attempt(path, () -> new FileStatus(resolver.walk(path, false).requireFile()));
  }

  /**
   * The brick that has a file's data or a symlink, as {@code host:path}. Every brick has a
   * directory.
   */
  public String brickOf(String path) throws VolumeException {
    return attempt(
        path,
        () -> {
          Dict answer = xattrs(resolver.walk(path, false).requireFile().gfid(), PATH_INFO);
          Matcher brick =
              BRICK_IN_PATH_INFO.matcher(Objects.requireNonNullElse(answer.text(PATH_INFO), ""));
          if (!brick.find()) {
            throw new FopException(Errno.ENODATA);
          }
          return brick.group(2) + ":" + brick.group(1);
        });
  }

  /** The names in a directory, in the order of their bytes. It fails if any brick is away. */
  public SequencedMap<String, FileStatus> list(String path) throws VolumeException {
    return attempt(
        path,
        () -> {
          Iatt directory = resolver.walk(path, true).requireFile();
          if (!directory.isDirectory()) {
            throw new FopException(Errno.ENOTDIR);
          }
          SequencedMap<String, FileStatus> names = new LinkedHashMap<>();
          caller
              .call(
                  new Fop.Readdir(directory.gfid(), Fop.NO_FD, 0, 0, true),
                  Dict.EMPTY,
                  Body.Listing.class)
              .entries()
              .forEach(
                  entry -> names.put(PathText.decode(entry.name()), new FileStatus(entry.file())));
          return names;
        });
  }

  /**
   * The spelling under which a directory has the last name of a path, whatever its case, as SMB
   * needs it. The exact spelling wins. Empty if there is none.
   */
  public Optional<String> realName(String path) throws VolumeException {
    return attempt(path, () -> resolver.realName(path));
  }

  /** Hits, misses and memory of the caches, and the round trips to bricks. */
  public Statistics statistics() {
    return Statistics.of(graph);
  }

  public void mkdir(String path, int permissions) throws VolumeException {
    make(path, name -> new Fop.Mkdir(name, permissions & Iatt.PERMISSION_MASK, 0));
  }

  /** Removes an empty directory. */
  public void rmdir(String path) throws VolumeException {
    attempt(path, () -> caller.call(new Fop.Rmdir(name(path), 0)));
  }

  /** Removes a name of anything but a directory. */
  public void unlink(String path) throws VolumeException {
    attempt(path, () -> caller.call(new Fop.Unlink(name(path), 0)));
  }

  /** Renames, replacing a file or an empty directory that has the new name. */
  public void rename(String path, String newPath) throws VolumeException {
    // Only a directory may get a name that ends in a slash.
    String source = newPath.endsWith("/") ? path + "/" : path;
    attempt(
        path + " -> " + newPath, () -> caller.call(new Fop.Rename(name(source), name(newPath))));
  }

  /** Gives a file, or a symlink itself, one more name. */
  public void link(String path, String newPath) throws VolumeException {
    attempt(
        path + " -> " + newPath,
        () ->
            caller.call(
                new Fop.Link(
                    resolver.walk(path, false).requireFile().gfid(),
                    resolver.walk(newPath, false).requireFree())));
  }

  /** Makes a symlink at {@code path} that points to {@code target}. */
  public void symlink(String path, String target) throws VolumeException {
    make(path, name -> new Fop.Symlink(name, PathText.encode(target), 0));
  }

  /** Where a symlink points. */
  public String readLink(String path) throws VolumeException {
    return attempt(path, () -> resolver.readLink(resolver.walk(path, false).requireFile().gfid()));
  }

  public void chmod(String path, int permissions) throws VolumeException {
    attempt(
        path,
        () -> {
          Iatt file = resolver.walk(path, true).requireFile();
          Iatt wanted = file.withMode(file.type() | (permissions & Iatt.PERMISSION_MASK));
          return caller.call(new Fop.Setattr(file.gfid(), Fop.NO_FD, wanted, Fop.Setattr.MODE));
        });
  }

  /**
   * The names of a file's extended attributes, sorted, without those that the volume keeps for
   * itself.
   */
  public List<String> listXattrs(String path) throws VolumeException {
    return attempt(
        path,
        () ->
            xattrs(resolver.file(path), "").keys().stream()
                .filter(key -> !key.startsWith("trusted.glusterfs.") && !key.startsWith(Keys.GFID))
                .map(key -> PathText.decode(Bytes.latin1(key)))
                .sorted()
                .toList());
  }

  /** The value of an extended attribute; fails with ENODATA if the file has none of that name. */
  public byte[] getXattr(String path, String name) throws VolumeException {
    return attempt(
        path,
        () -> {
          Bytes value = xattrs(resolver.file(path), key(name)).bytes(key(name));
          if (value == null) {
            throw new FopException(Errno.ENODATA);
          }
          return value.array();
        });
  }

  public void setXattr(String path, String name, byte[] value) throws VolumeException {
    attempt(
        path,
        () ->
            caller.call(
                new Fop.Setxattr(
                    resolver.file(path),
                    Fop.NO_FD,
                    Dict.EMPTY.with(key(name), Bytes.wrap(value.clone())),
                    0)));
  }

  public void removeXattr(String path, String name) throws VolumeException {
    attempt(
        path, () -> caller.call(new Fop.Removexattr(resolver.file(path), Fop.NO_FD, key(name))));
  }

  /**
   * Opens a regular file, to read unless the options say otherwise. It waits while a lease that it
   * breaks is recalled.
   *
   * @param options of {@link StandardOpenOption}, except {@code DELETE_ON_CLOSE}, and {@link
   *     FileOption}
   */
  public OpenFile open(String path, OpenOption... options) throws VolumeException {
    OpenRequest request = OpenRequest.of(options);
    return attempt(
        path,
        () -> {
          Resolver.Target target = resolver.walk(path, !request.has(OpenFlags.EXCLUSIVE));
          return request.has(OpenFlags.EXCLUSIVE)
                  || (request.has(OpenFlags.CREATE) && target.file() == null)
              ? create(path, target.requireFree(), request)
              : openExisting(path, target.requireFile(), request);
        });
  }

  /**
   * Takes a lease on a file or directory, or returns false if it conflicts. Fails with ENOSYS if
   * the volume has leases off.
   *
   * @param id tells this client's leaseholders apart; not all zeros
   */
  public boolean lease(String path, LeaseType type, LeaseId id, Claim... claims)
      throws VolumeException {
    return attempt(path, () -> caller.lease(resolver.file(path), type, id, claims));
  }

  /** Returns a lease. One that was granted twice must be returned twice. */
  public void unlease(String path, LeaseType type, LeaseId id) throws VolumeException {
    attempt(path, () -> caller.unlease(resolver.file(path), type, id));
  }

  /** Returns a lease on the file that a {@link Recall} names, whatever its path is by now. */
  public void unlease(Gfid file, LeaseType type, LeaseId id) throws VolumeException {
    attempt(file.toString(), () -> caller.unlease(file, type, id));
  }

  /**
   * Listens for recalls. They are delivered one at a time, and the listener may use this volume.
   */
  public Subscription onRecall(Consumer<? super Recall> listener) {
    return upcalls.recalls().add(listener);
  }

  /**
   * Listens likewise for others' changes, which bricks report with {@code
   * features.cache-invalidation} on.
   */
  public Subscription onInvalidation(Consumer<? super Invalidation> listener) {
    return upcalls.invalidations().add(listener);
  }

  /**
   * Disconnects. Calls that wait fail with ENOTCONN, and bricks free this client's files, locks and
   * leases.
   */
  @Override
  public void close() {
    graph.close();
    upcalls.close();
  }

  /**
   * ESTALE means that a name changed hands between its lookup and its use, so the path is walked
   * again.
   */
  static <R> R attempt(String subject, Supplier<R> operation) throws VolumeException {
    for (int attempt = 1; ; attempt++) {
      try {
        return operation.get();
      } catch (FopException e) {
        if (e.errno() != Errno.ESTALE || attempt == ATTEMPTS_MAX) {
          throw new VolumeException(subject, e.errno());
        }
      }
    }
  }

  /** Always exclusive on the wire, or the brick might open a link file that has the name. */
  private OpenFile create(String path, Name name, OpenRequest request) {
    if (path.endsWith("/")) {
      throw new FopException(Errno.EISDIR);
    }
    var create =
        new Fop.Create(
            name, request.flags() | OpenFlags.EXCLUSIVE, Iatt.REGULAR | request.permissions(), 0);
    Reply reply = caller.send(create, withNewId(request.xdata()));
    if (reply.failedWith(Errno.EEXIST) && !request.has(OpenFlags.EXCLUSIVE)) {
      throw new FopException(Errno.ESTALE);
    }
    Body.Created created = reply.expect(Body.Created.class);
    return new OpenFile(caller, path, created.file().gfid(), created.fd(), request);
  }

  private OpenFile openExisting(String path, Iatt file, OpenRequest request) {
    if (!file.isRegular()) {
      throw new FopException(file.isDirectory() ? Errno.EISDIR : Errno.EINVAL);
    }
    // Truncating by descriptor dates the change, and follows a file that has just moved.
    int flags = request.flags() & ~(OpenFlags.CREATE | OpenFlags.TRUNCATE);
    long fd =
        caller.call(new Fop.Open(file.gfid(), flags), request.xdata(), Body.Opened.class).fd();
    if (request.has(OpenFlags.TRUNCATE)) {
      Reply cut = caller.send(new Fop.Truncate(file.gfid(), fd, 0), request.xdata());
      if (!cut.ok()) {
        caller.send(new Fop.Release(file.gfid(), fd, false), Dict.EMPTY);
        throw new FopException(cut.errno());
      }
    }
    return new OpenFile(caller, path, file.gfid(), fd, request);
  }

  private void make(String path, Function<Name, Fop.Make> fop) throws VolumeException {
    attempt(
        path,
        () ->
            caller.call(
                fop.apply(resolver.walk(path, false).requireFree()),
                withNewId(Dict.EMPTY),
                Body.class));
  }

  private Name name(String path) {
    return resolver.walk(path, false).requireName();
  }

  private Dict xattrs(Gfid file, String key) {
    return caller
        .call(new Fop.Getxattr(file, Fop.NO_FD, key), Dict.EMPTY, Body.Xattrs.class)
        .xattrs();
  }

  private static Dict withNewId(Dict xdata) {
    return xdata.with(Keys.GFID_REQUEST, new Value.Uuid(Gfid.random()));
  }

  private static String key(String name) {
    if (name.isEmpty() || name.indexOf(0) >= 0) {
      throw new FopException(Errno.EINVAL);
    }
    return PathText.encode(name).latin1();
  }
}
