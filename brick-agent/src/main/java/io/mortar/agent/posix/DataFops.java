package io.mortar.agent.posix;

import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Descriptor;
import io.mortar.agent.sys.Fd;
import io.mortar.agent.sys.NoWait;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.Payload;
import io.mortar.protocol.PooledPayload;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.fop.Value;
import io.mortar.protocol.rpc.RecordDecoder;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Consumer;

/** Open and release, and the fops on a file's data. */
final class DataFops {
  private static final String ACTIVE_FD_COUNT = "glusterfs.open-active-fd-count";
  private static final int ZEROES_BYTES = 256 * 1024;

  private final Store store;
  private final Inodes inodes;
  private final Removals removals;

  DataFops(Store store, Inodes inodes, Removals removals) {
    this.store = store;
    this.inodes = inodes;
    this.removals = removals;
  }

  static Descriptor descriptorOf(Call call) {
    Descriptor descriptor = call.descriptor();
    if (descriptor == null) {
      throw new FopException(Errno.EBADF);
    }
    return descriptor;
  }

  Reply open(Call call, Gfid file, int flags) {
    long descriptor = descriptorOf(call).number();
    try (var _ = store.locks.file(file);
        Inode inode = inodes.get(file)) {
      inode.attributes();
      boolean truncates = OpenFlags.has(flags, OpenFlags.TRUNCATE);
      if (OpenFlags.has(flags, OpenFlags.DIRECTORY) && !inode.file().isDirectory()) {
        throw new FopException(Errno.ENOTDIR);
      }
      boolean needsData = !inode.file().isDirectory() || OpenFlags.writes(flags) || truncates;
      if (needsData && !OpenFlags.has(flags, OpenFlags.PATH)) {
        inode.data();
        if (truncates) {
          NoWait.beforeWaiting();
          change(call, inode, (fd, _) -> fd.truncate(0));
        }
      }
      store.openFiles.opened(descriptor, file);
      return Reply.of(new Body.Opened(descriptor));
    }
  }

  Reply release(Call call) {
    long descriptor = descriptorOf(call).number();
    Gfid file = store.openFiles.fileOf(descriptor);
    if (file != null) {
      try (var _ = store.locks.file(file)) {
        if (store.unlinked.contains(file)) {
          NoWait.beforeWaiting();
        }
        store.openFiles.released(descriptor);
        removals.collect(file);
      }
    }
    return Reply.OK;
  }

  Reply read(Call call, Inode inode, Fop.Read fop) {
    checkMode(call, false);
    checkRange(fop.offset(), 0);
    checkRange(0, fop.size());
    Fd fd = inode.data();
    Stamp stamp = Stamp.accessed(call);
    Iatt file = stamp.flags() == 0 ? inode.attributes() : inode.touch(stamp);
    int length = Math.clamp(file.size() - fop.offset(), 0, fop.size());
    // A short answer would read as the end of the file.
    if (length > RecordDecoder.DATA_BYTES_MAX) {
      throw new FopException(Errno.EINVAL);
    }
    Payload bytes =
        length >= PooledPayload.BYTES_MIN && call.session().takesPooledPayloads()
            ? fd.readPooled(fop.offset(), length)
            : fd.read(fop.offset(), length);
    boolean atEnd = bytes.length() < fop.size() || fop.offset() + bytes.length() >= file.size();
    return new Reply(
        bytes.length(), atEnd ? Errno.ENOENT : 0, Dict.EMPTY, new Body.Data(bytes, file));
  }

  Reply write(Call call, Inode inode, Fop.Write fop) {
    checkMode(call, true);
    checkRange(fop.offset(), fop.data().length());
    Descriptor descriptor = call.descriptor();
    int openFlags = descriptor == null ? 0 : descriptor.flags();
    boolean appends = OpenFlags.has(openFlags, OpenFlags.APPEND);
    Body.Changed changed =
        change(
            call,
            inode,
            (fd, before) -> fd.write(appends ? before.size() : fop.offset(), fop.data()));
    if (OpenFlags.has(openFlags | fop.flags(), OpenFlags.SYNC)) {
      store.openFiles.sync(inode, false);
    }
    Dict xdata = Dict.EMPTY;
    for (String key : List.of(Keys.OPEN_FD_COUNT, ACTIVE_FD_COUNT)) {
      if (call.xdata().has(key)) {
        xdata = xdata.with(key, new Value.Unsigned(store.openFiles.count(inode.gfid())));
      }
    }
    if (call.xdata().has(Keys.WRITE_IS_APPEND)) {
      boolean atEnd = appends || fop.offset() >= changed.before().size();
      xdata = xdata.with(Keys.WRITE_IS_APPEND, new Value.Unsigned(atEnd ? 1 : 0));
    }
    return new Reply(fop.data().length(), 0, xdata, changed);
  }

  Reply truncate(Call call, Inode inode, long size) {
    return changeRange(call, inode, size, 0, fd -> fd.truncate(size));
  }

  Reply fallocate(Call call, Inode inode, Fop.Fallocate fop) {
    int mode = fop.keepSize() == 0 ? 0 : Fd.KEEP_SIZE;
    return changeRange(
        call, inode, fop.offset(), fop.size(), fd -> fd.allocate(mode, fop.offset(), fop.size()));
  }

  Reply discard(Call call, Inode inode, Fop.Discard fop) {
    return changeRange(
        call, inode, fop.offset(), fop.size(), fd -> punchHole(fd, fop.offset(), fop.size()));
  }

  Reply zerofill(Call call, Inode inode, Fop.Zerofill fop) {
    return changeRange(
        call,
        inode,
        fop.offset(),
        fop.size(),
        fd -> {
          if (fop.size() > 0 && !allocateIfSupported(fd, Fd.ZERO_RANGE, fop.offset(), fop.size())) {
            punchHole(fd, fop.offset(), fop.size());
            fd.truncate(Math.max(fd.stat().size(), fop.offset() + fop.size()));
          }
        });
  }

  Reply seek(Inode inode, Fop.Seek fop) {
    long found = inode.data().seek(fop.offset(), fop.hole());
    return found < 0 ? Reply.error(Errno.ENXIO) : Reply.of(new Body.Offset(found));
  }

  Reply fsync(Inode inode, Fop.Fsync fop) {
    Iatt before = inode.attributes();
    store.openFiles.sync(inode, fop.dataOnly());
    return fop.directory() ? Reply.OK : Reply.of(new Body.Changed(before, inode.attributes()));
  }

  /** Writes zeroes on a file system that has no holes. */
  static void punchHole(Fd fd, long offset, long length) {
    if (length > 0 && !allocateIfSupported(fd, Fd.PUNCH_HOLE | Fd.KEEP_SIZE, offset, length)) {
      long end = Math.min(offset + length, fd.stat().size());
      for (long at = offset; at < end; at += ZEROES_BYTES) {
        fd.write(at, Bytes.wrap(new byte[(int) Math.min(ZEROES_BYTES, end - at)]));
      }
    }
  }

  private static boolean allocateIfSupported(Fd fd, int mode, long offset, long length) {
    try {
      fd.allocate(mode, offset, length);
      return true;
    } catch (FopException e) {
      if (e.errno() != Errno.EOPNOTSUPP) {
        throw e;
      }
      return false;
    }
  }

  private Reply changeRange(Call call, Inode inode, long offset, long length, Consumer<Fd> action) {
    checkMode(call, true);
    checkRange(offset, length);
    return Reply.of(change(call, inode, (fd, _) -> action.accept(fd)));
  }

  private Body.Changed change(Call call, Inode inode, BiConsumer<Fd, Iatt> action) {
    Fd fd = inode.data();
    synchronized (inode) {
      Iatt before = inode.attributes();
      int harmless = Modes.withoutSetId(before.mode());
      if (harmless != before.mode() && call.credential().uid() != 0) {
        inode.file().setOwnership(fd.stat(), Ownership.of(before).withPermissions(harmless));
      }
      try {
        action.accept(fd, before);
      } finally {
        store.openFiles.written(inode.gfid());
      }
      return new Body.Changed(before, store.touch(inode, before, Stamp.modified(call)));
    }
  }

  private static void checkMode(Call call, boolean write) {
    Descriptor descriptor = call.descriptor();
    if (descriptor != null
        && (OpenFlags.has(descriptor.flags(), OpenFlags.PATH)
            || !(write ? descriptor.mayWrite() : OpenFlags.reads(descriptor.flags())))) {
      throw new FopException(Errno.EBADF);
    }
  }

  private static void checkRange(long offset, long length) {
    if (offset < 0 || length < 0) {
      throw new FopException(Errno.EINVAL);
    }
    if (offset + length < 0) {
      throw new FopException(Errno.EFBIG);
    }
  }
}
