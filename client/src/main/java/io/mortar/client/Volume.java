package io.mortar.client;

import static java.util.Objects.requireNonNull;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.handshake.Handshake;
import java.io.IOException;
import java.nio.file.LinkOption;
import java.nio.file.OpenOption;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Optional;
import java.util.SequencedMap;
import java.util.function.Consumer;

/**
 * One client of a volume. Any number of threads may use it at once, and every call blocks.
 *
 * <p>Paths start at the volume's root, and so do absolute symlinks. A symlink at the end of a path
 * is followed unless the method says otherwise or works on the name itself. Names are UTF-8; a byte
 * that is not stands as a character from U+DC80 to U+DCFF. No umask applies.
 *
 * <p>Each call here walks its path. A {@link Handle} walks none, has further operations, and can
 * act for another user.
 */
public final class Volume implements AutoCloseable {
  /** The port on which servers hand out volfiles, unless told otherwise. */
  public static final int DEFAULT_PORT = Handshake.VOLFILE_PORT;

  private final Client client;
  private final Caller caller;
  private final Operations operations;
  private final Resolver resolver;

  private Volume(Client client, Identity user) {
    this.client = client;
    caller = Caller.of(client, user);
    operations = new Operations(caller);
    resolver = new Resolver(caller);
  }

  /** Connects, as the user of this process, to a started volume that the server knows. */
  public static Volume connect(String host, int port, String name) throws IOException {
    return connect(host, port, name, Identity.ofProcess());
  }

  /** Connects as the given user. It fails unless at least one brick answers. */
  public static Volume connect(String host, int port, String name, Identity user)
      throws IOException {
    requireNonNull(user);
    var volume = new Volume(new Client(host, port, name), user);
    try {
      Caller.attempt("volume " + name, () -> volume.resolver.file("/"));
      return volume;
    } catch (VolumeException e) {
      volume.close();
      throw e;
    }
  }

  /** The uuid under which administrators see this client, its locks and its leases. */
  public String clientId() {
    return client.graph.clientId();
  }

  /** The handle of a file with a known id. It asks no brick. */
  public Handle handle(FileId file) {
    return new Handle(caller, file.gfid(), file.toString());
  }

  /** Looks a path up. With {@code NOFOLLOW_LINKS}, the handle may be of a symlink. */
  public Handle handle(String path, LinkOption... options) throws VolumeException {
    return Caller.attempt(
        path,
        () ->
            new Handle(
                caller, resolver.walk(path, options.length == 0).requireFile().gfid(), path));
  }

  /**
   * The same path without dots or symlinks. With {@code NOFOLLOW_LINKS}, its last name may be one.
   */
  public String realPath(String path, LinkOption... options) throws VolumeException {
    return Caller.attempt(path, () -> resolver.realPath(path, options.length == 0));
  }

  /** A file's attributes; of a symlink, its own. */
  public FileStatus stat(String path) throws VolumeException {
    return Caller.attempt(path, () -> new FileStatus(own(path)));
  }

  /**
   * The size of the volume and what is free, as {@code statfs} tells. It fails if any brick is
   * away.
   */
  public Space space() throws VolumeException {
    return Caller.attempt(
        "/", () -> Space.of(caller.call(new Fop.Statfs(Gfid.ROOT), Dict.EMPTY, Body.Space.class)));
  }

  /**
   * The brick that has a file's data or a symlink, as {@code host:path}. Every brick has a
   * directory. Of replicas it names one.
   */
  public String brickOf(String path) throws VolumeException {
    return Caller.attempt(path, () -> operations.placeOf(own(path).gfid()).brick());
  }

  /** The names in a directory, in the order of their bytes. It fails if any brick is away. */
  public SequencedMap<String, FileStatus> list(String path) throws VolumeException {
    return Caller.attempt(path, () -> operations.list(resolver.walk(path, true).requireFile()));
  }

  /**
   * The spelling under which a directory has the last name of a path, whatever its case, as SMB
   * needs it. The exact spelling wins. Empty if there is none.
   */
  public Optional<String> realName(String path) throws VolumeException {
    return Caller.attempt(path, () -> resolver.realName(path));
  }

  /** Hits, misses and memory of the caches, and the round trips to bricks. */
  public Statistics statistics() {
    return Statistics.of(client.graph);
  }

  /** Makes a directory with these permission bits. */
  public void mkdir(String path, int permissions) throws VolumeException {
    Caller.attempt(path, () -> operations.mkdir(resolver.walk(path, false), permissions));
  }

  /** Removes an empty directory. */
  public void rmdir(String path) throws VolumeException {
    Caller.attempt(path, () -> caller.call(new Fop.Rmdir(name(path), 0)));
  }

  /** Removes a name of anything but a directory. */
  public void unlink(String path) throws VolumeException {
    Caller.attempt(path, () -> caller.call(new Fop.Unlink(name(path), 0)));
  }

  /** Renames, replacing a file or an empty directory that has the new name. */
  public void rename(String path, String newPath) throws VolumeException {
    // Only a directory may get a name that ends in a slash.
    String source = newPath.endsWith("/") ? path + "/" : path;
    Caller.attempt(
        path + " -> " + newPath, () -> caller.call(new Fop.Rename(name(source), name(newPath))));
  }

  /** Gives a file, or a symlink itself, one more name. */
  public void link(String path, String newPath) throws VolumeException {
    Caller.attempt(
        path + " -> " + newPath,
        () ->
            caller.call(
                new Fop.Link(own(path).gfid(), resolver.walk(newPath, false).requireFree())));
  }

  /** Makes a symlink at {@code path} that points to {@code target}. */
  public void symlink(String path, String target) throws VolumeException {
    Caller.attempt(path, () -> operations.symlink(resolver.walk(path, false), target));
  }

  /** Where a symlink points. */
  public String readLink(String path) throws VolumeException {
    return Caller.attempt(path, () -> resolver.readLink(own(path).gfid()));
  }

  /** Sets the twelve permission bits. */
  public void chmod(String path, int permissions) throws VolumeException {
    Caller.attempt(path, () -> operations.chmod(resolver.file(path), permissions));
  }

  /** As {@link Handle#listXattrs}. */
  public List<String> listXattrs(String path) throws VolumeException {
    return Caller.attempt(path, () -> operations.listXattrs(resolver.file(path)));
  }

  /** As {@link Handle#getXattr}. */
  public byte[] getXattr(String path, String name) throws VolumeException {
    return Caller.attempt(path, () -> operations.getXattr(resolver.file(path), name));
  }

  /** As {@link Handle#setXattr}. */
  public void setXattr(String path, String name, byte[] value) throws VolumeException {
    Caller.attempt(path, () -> operations.setXattr(resolver.file(path), name, value));
  }

  /** As {@link Handle#removeXattr}. */
  public void removeXattr(String path, String name) throws VolumeException {
    Caller.attempt(path, () -> operations.removeXattr(resolver.file(path), name));
  }

  /**
   * Opens a regular file, to read unless the options say otherwise. It waits while a lease that it
   * breaks is recalled.
   *
   * @param options of {@link StandardOpenOption}, except {@code DELETE_ON_CLOSE}; of {@link
   *     FileOption}; and {@link LinkOption#NOFOLLOW_LINKS}, with which a symlink fails with ELOOP
   */
  public OpenFile open(String path, OpenOption... options) throws VolumeException {
    OpenRequest request = OpenRequest.of(options);
    return Caller.attempt(
        path, () -> operations.open(path, resolver.walk(path, request.followsSymlink()), request));
  }

  /**
   * Takes a lease on a file or directory, or returns false if it conflicts. Fails with ENOSYS if
   * the volume has leases off.
   */
  public boolean lease(String path, LeaseType type, LeaseId id, Claim... claims)
      throws VolumeException {
    return Caller.attempt(path, () -> caller.as(id).lease(resolver.file(path), type, claims));
  }

  /**
   * Returns a lease. One that was granted twice must be returned twice. A brick that is out of
   * reach is told when it is back. It fails with EBADFD, but counts, for a lease that was
   * {@linkplain Loss lost}.
   */
  public void unlease(String path, LeaseType type, LeaseId id) throws VolumeException {
    Caller.attempt(path, () -> caller.as(id).unlease(resolver.file(path), type));
  }

  /** Returns a lease on the file that a {@link Recall} names, whatever its path is by now. */
  public void unlease(FileId file, LeaseType type, LeaseId id) throws VolumeException {
    handle(file).as(id).unlease(type);
  }

  /**
   * Listens for recalls. Each listener has a thread of its own, gets its events in order, and may
   * use this volume. Return a recalled lease before you unlink or rename its file: the client that
   * caused the recall may hold the file in place while it waits.
   */
  public Subscription onRecall(Consumer<? super Recall> listener) {
    return client.upcalls.listen(Recall.class, listener);
  }

  /**
   * Listens likewise for others' changes, which bricks report with {@code
   * features.cache-invalidation} on.
   */
  public Subscription onInvalidation(Consumer<? super Invalidation> listener) {
    return client.upcalls.listen(Invalidation.class, listener);
  }

  /** Listens likewise for lost locks and leases. */
  public Subscription onLoss(Consumer<? super Loss> listener) {
    return client.upcalls.listen(Loss.class, listener);
  }

  /**
   * Starts to queue events for polling: those of one kind, or with {@code VolumeEvent.class} all.
   */
  public <E extends VolumeEvent> EventQueue<E> events(Class<E> kind) {
    return client.upcalls.queue(requireNonNull(kind));
  }

  /**
   * Flushes buffered writes, whose failure only {@link OpenFile#close} can report, and disconnects.
   * Calls that wait fail with ENOTCONN, and bricks free this client's files, locks and leases.
   */
  @Override
  public void close() {
    client.close();
  }

  private Iatt own(String path) {
    return resolver.walk(path, false).requireFile();
  }

  private Name name(String path) {
    return resolver.walk(path, false).requireName();
  }
}
