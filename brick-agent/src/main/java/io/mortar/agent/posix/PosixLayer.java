package io.mortar.agent.posix;

import io.mortar.agent.disk.Disk;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Layer;
import io.mortar.agent.sys.Fd;
import io.mortar.agent.sys.NoWait;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Changelog;
import io.mortar.protocol.agent.AgentRefusal;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.volfile.Translator;
import java.nio.file.Path;
import java.util.UUID;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** {@code storage/posix}: the bottom of a brick. It blocks, and answers before it returns. */
public final class PosixLayer extends Layer {
  private static final Logger LOG = LoggerFactory.getLogger(PosixLayer.class);

  private final Store store;
  private final Inodes inodes;
  private final LookupFops lookups;
  private final CreateFops creates;
  private final RemoveFops removes;
  private final DataFops data;
  private final XattrFops xattrs;
  private final Inspector inspector;
  private final Disk disk;
  private final IndexFiles indexFiles;

  private PosixLayer(Store store, XattrFops.Location location) {
    super((_, done) -> done.accept(Reply.error(Errno.ENOSYS)));
    this.store = store;
    inodes = new Inodes(store);
    var entries = new Entries(store, inodes);
    var removals = new Removals(store);
    var staging = new StagingArea(store, inodes, entries, removals);
    var departures = new Departures(store, inodes, removals);
    lookups = new LookupFops(store, inodes, entries);
    creates = new CreateFops(store, inodes, entries, removals);
    removes = new RemoveFops(store, inodes, entries, removals);
    data = new DataFops(store, inodes, removals);
    xattrs = new XattrFops(store, inodes, location);
    inspector = new Inspector(store, inodes, entries);
    indexFiles = new IndexFiles(store);
    disk = new PosixDisk(store, inodes, entries, removals, staging, departures);
    store.handles.prepare();
    removals.recover();
    staging.recover();
    departures.recover();
  }

  /**
   * Opens a brick, and finishes or undoes what a crash interrupted.
   *
   * @throws AgentRefusal if the directory is not a brick of that volume
   */
  public static PosixLayer open(Translator options) {
    // Many bricks and their connections share the process's descriptors.
    return open(options, Privilege.ofThisProcess(), Math.clamp(Fd.limit() / 32, 16, 4096));
  }

  static PosixLayer open(Translator options, Privilege privilege, int cachedFilesMax) {
    String directory = options.text("directory");
    var location =
        new XattrFops.Location(
            options.options().getOrDefault("hostname", "localhost"),
            directory,
            options.options().getOrDefault("node-uuid", Gfid.NONE.toString()));
    try {
      StoredFile root =
          BrickRoot.open(Path.of(directory), UUID.fromString(options.text("volume-id")), privilege);
      Store store =
          Cleanup.onFailure(root::close, () -> new Store(root, privilege, cachedFilesMax));
      return Cleanup.onFailure(store::close, () -> new PosixLayer(store, location));
    } catch (FopException e) {
      throw new AgentRefusal(
          "Cannot open the brick %s: %s. Check its disk, and that the agent runs as the user that made it."
              .formatted(Bytes.utf8(directory), e.getMessage()));
    }
  }

  public Disk disk() {
    return disk;
  }

  public IndexFiles indexFiles() {
    return indexFiles;
  }

  public Inspector inspector() {
    return inspector;
  }

  @Override
  public void configure(Translator options) {
    store.replica = options.flag("replica", false);
  }

  @Override
  public void handle(Call call, Consumer<Reply> done) {
    Reply reply;
    try {
      reply = store.get(() -> serve(call));
    } catch (FopException e) {
      reply = Reply.error(e.errno());
    } catch (NoWait.WouldWait e) {
      throw e;
    } catch (RuntimeException e) {
      LOG.error("{} failed", call.fop().getClass().getSimpleName(), e);
      reply = Reply.error(Errno.EIO);
    }
    done.accept(reply);
  }

  /** An xattrop on a changelog, for the brick itself. */
  public void add(Gfid file, Dict counters) {
    store.run(
        () -> {
          try (Inode inode = inodes.get(file)) {
            xattrs.xattrop(inode, new Fop.Xattrop(file, Fop.NO_FD, Changelog.ADD, counters));
          }
        });
  }

  @Override
  public void close() {
    store.close();
  }

  private Reply serve(Call call) {
    XattrNames.checkCount(call.xdata());
    return switch (call.fop()) {
      case Fop.Lookup fop -> lookups.lookup(call, fop.name());
      case Fop.Make fop -> creates.make(call, fop);
      case Fop.Link fop -> creates.link(call, fop);
      case Fop.Unlink fop -> removes.unlink(call, fop.name());
      case Fop.Rmdir fop -> removes.rmdir(call, fop);
      case Fop.Rename fop -> removes.rename(call, fop);
      case Fop.Open fop -> data.open(call, fop.file(), fop.flags());
      case Fop.Opendir fop -> data.open(call, fop.file(), OpenFlags.DIRECTORY);
      case Fop.Release _ -> data.release(call);
      case Fop.Statfs _ -> Reply.of(store.root.fd().space());
      case Fop.Flush _, Fop.Ipc _ -> Reply.OK;
      case Fop.Lk _, Fop.Inodelk _, Fop.Entrylk _, Fop.Lease _ -> Reply.error(Errno.ENOSYS);
      case Fop.OnFile fop -> {
        try (Inode inode = inodes.get(fop.file())) {
          yield serve(call, fop, inode);
        }
      }
    };
  }

  private Reply serve(Call call, Fop.OnFile onFile, Inode inode) {
    return switch (onFile) {
      case Fop.Discover _ -> lookups.stat(call, inode, file -> new Body.Found(file, Iatt.NONE));
      case Fop.Stat _ -> lookups.stat(call, inode, Body.Attributes::new);
      case Fop.Access _ -> lookups.stat(call, inode, _ -> Body.NONE);
      case Fop.Readlink fop -> lookups.readlink(inode, fop.size());
      case Fop.Readdir fop -> lookups.readdir(call, inode, fop);
      case Fop.Read fop -> data.read(call, inode, fop);
      case Fop.Write fop -> data.write(call, inode, fop);
      case Fop.Truncate fop -> data.truncate(call, inode, fop.size());
      case Fop.Fallocate fop -> data.fallocate(call, inode, fop);
      case Fop.Discard fop -> data.discard(call, inode, fop);
      case Fop.Zerofill fop -> data.zerofill(call, inode, fop);
      case Fop.Rchecksum fop -> Checksums.of(inode, fop);
      case Fop.Seek fop -> data.seek(inode, fop);
      case Fop.Fsync fop -> data.fsync(inode, fop);
      case Fop.Setattr fop -> AttributeChanges.apply(call, inode, fop);
      case Fop.Getxattr fop -> xattrs.get(inode, fop.name());
      case Fop.Setxattr fop -> xattrs.set(call, inode, fop);
      case Fop.Removexattr fop -> xattrs.remove(call, inode, fop.name());
      case Fop.Xattrop fop -> xattrs.xattrop(inode, fop);
      default -> Reply.error(Errno.ENOSYS);
    };
  }
}
