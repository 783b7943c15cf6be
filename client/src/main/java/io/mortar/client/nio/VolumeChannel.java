package io.mortar.client.nio;

import io.mortar.client.FileOption;
import io.mortar.client.OpenFile;
import io.mortar.client.VolumeException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.MappedByteBuffer;
import java.nio.channels.AsynchronousCloseException;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.channels.FileLockInterruptionException;
import java.nio.channels.NonReadableChannelException;
import java.nio.channels.NonWritableChannelException;
import java.nio.channels.ReadableByteChannel;
import java.nio.channels.WritableByteChannel;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.OpenOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.FileAttribute;
import java.time.temporal.ChronoUnit;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** An open file with a position. It cannot be mapped into memory. */
final class VolumeChannel extends FileChannel {
  private static final int FILE_PERMISSIONS = 0644;
  private static final int CHUNK_BYTES = 1 << 20;

  private interface Io<R> {
    R run() throws IOException;
  }

  private final VolumePath path;
  private final OpenFile file;
  private final boolean reads;
  private final boolean writes;
  private final boolean appends;
  private final ChannelLocks locks;
  private final long owner;
  private final Object positionLock = new Object();
  private long position;

  private VolumeChannel(VolumePath path, OpenFile file, Set<OpenOption> options) {
    this.path = path;
    this.file = file;
    appends = options.contains(StandardOpenOption.APPEND);
    writes = writes(options);
    reads = options.contains(StandardOpenOption.READ) || !writes;
    locks = path.getFileSystem().locks();
    owner = locks.newOwner();
  }

  static FileChannel of(
      VolumePath path, Set<? extends OpenOption> given, FileAttribute<?>... attributes)
      throws IOException {
    Set<OpenOption> options = new HashSet<>(given);
    if (options.contains(StandardOpenOption.APPEND)
        && (options.contains(StandardOpenOption.READ)
            || options.contains(StandardOpenOption.TRUNCATE_EXISTING))) {
      throw new IllegalArgumentException("APPEND goes with neither READ nor TRUNCATE_EXISTING");
    }
    if (!writes(options)) {
      options.removeAll(Set.of(StandardOpenOption.CREATE, StandardOpenOption.CREATE_NEW));
    }
    if (attributes.length > 0) {
      options.add(new FileOption.Permissions(Modes.initial(FILE_PERMISSIONS, attributes)));
    }
    boolean temporary = options.remove(StandardOpenOption.DELETE_ON_CLOSE);
    OpenFile file =
        Failures.get(path, volume -> volume.open(path.text(), options.toArray(OpenOption[]::new)));
    FileChannel channel = path.getFileSystem().keep(new VolumeChannel(path, file, options));
    if (temporary) {
      try {
        Files.deleteIfExists(path);
      } catch (IOException e) {
        channel.close();
        throw e;
      }
    }
    return channel;
  }

  @Override
  public int read(ByteBuffer into) throws IOException {
    synchronized (positionLock) {
      int count = read(into, position);
      position += Math.max(0, count);
      return count;
    }
  }

  @Override
  public long read(ByteBuffer[] buffers, int offset, int length) throws IOException {
    Objects.checkFromIndexSize(offset, length, buffers.length);
    synchronized (positionLock) {
      long total = 0;
      for (ByteBuffer into : Arrays.asList(buffers).subList(offset, offset + length)) {
        int count = read(into);
        if (count < 0) {
          return total == 0 ? -1 : total;
        }
        total += count;
        if (into.hasRemaining()) {
          break;
        }
      }
      return total;
    }
  }

  @Override
  public int read(ByteBuffer into, long at) throws IOException {
    requireNotNegative(at);
    requireReadable();
    if (into.isReadOnly()) {
      throw new IllegalArgumentException("the buffer is read-only");
    }
    byte[] data = io(() -> file.read(at, into.remaining()));
    into.put(data);
    return data.length == 0 && into.hasRemaining() ? -1 : data.length;
  }

  @Override
  public int write(ByteBuffer from) throws IOException {
    synchronized (positionLock) {
      int count = write(from, position);
      position += count;
      return count;
    }
  }

  @Override
  public long write(ByteBuffer[] buffers, int offset, int length) throws IOException {
    Objects.checkFromIndexSize(offset, length, buffers.length);
    synchronized (positionLock) {
      long total = 0;
      for (ByteBuffer from : Arrays.asList(buffers).subList(offset, offset + length)) {
        total += write(from);
      }
      return total;
    }
  }

  @Override
  public int write(ByteBuffer from, long at) throws IOException {
    requireNotNegative(at);
    requireWritable();
    byte[] data = new byte[from.remaining()];
    from.get(from.position(), data);
    run(_ -> file.write(at, data));
    from.position(from.limit());
    return data.length;
  }

  @Override
  public long position() throws IOException {
    requireOpen();
    synchronized (positionLock) {
      return appends ? size() : position;
    }
  }

  @Override
  public FileChannel position(long newPosition) throws IOException {
    requireNotNegative(newPosition);
    requireOpen();
    synchronized (positionLock) {
      position = newPosition;
    }
    return this;
  }

  @Override
  public long size() throws IOException {
    requireOpen();
    return io(file::stat).size();
  }

  @Override
  public FileChannel truncate(long size) throws IOException {
    requireNotNegative(size);
    requireWritable();
    synchronized (positionLock) {
      if (size < size()) {
        run(_ -> file.truncate(size));
      }
      position = Math.min(position, size);
    }
    return this;
  }

  @Override
  public void force(boolean metaData) throws IOException {
    requireOpen();
    run(OpenFile::fsync);
  }

  @Override
  public long transferTo(long at, long count, WritableByteChannel target) throws IOException {
    requireNotNegative(Math.min(at, count));
    requireReadable();
    ByteBuffer chunk = ByteBuffer.allocate((int) Math.min(CHUNK_BYTES, count));
    long done = 0;
    while (read(next(chunk, count - done), at + done) > 0) {
      done += target.write(chunk.flip());
      if (chunk.hasRemaining()) {
        break;
      }
    }
    return done;
  }

  @Override
  public long transferFrom(ReadableByteChannel source, long at, long count) throws IOException {
    requireNotNegative(Math.min(at, count));
    requireWritable();
    ByteBuffer chunk = ByteBuffer.allocate((int) Math.min(CHUNK_BYTES, count));
    long done = 0;
    while (done < count && source.read(next(chunk, count - done)) > 0) {
      done += write(chunk.flip(), at + done);
    }
    return done;
  }

  @Override
  public MappedByteBuffer map(MapMode mode, long at, long size) {
    throw new UnsupportedOperationException("a file in a volume cannot be mapped");
  }

  @Override
  public FileLock lock(long at, long size, boolean shared) throws IOException {
    var lock = new ChannelLock(this, owner, at, size, shared);
    try {
      if (!take(lock, () -> file.lock(lock.range(), ChronoUnit.FOREVER.getDuration()))) {
        throw new FileSystemException(
            path.toString(), null, "The wait for the lock was cleared or refused");
      }
      return lock;
    } catch (AsynchronousCloseException e) {
      throw Thread.currentThread().isInterrupted() ? new FileLockInterruptionException() : e;
    }
  }

  @Override
  public @Nullable FileLock tryLock(long at, long size, boolean shared) throws IOException {
    var lock = new ChannelLock(this, owner, at, size, shared);
    return take(lock, () -> file.tryLock(lock.range())) ? lock : null;
  }

  void unlock(ChannelLock lock) throws IOException {
    run(_ -> file.unlock(lock.range()));
    locks.removeIf(file.id(), lock::equals);
  }

  @Override
  protected void implCloseChannel() throws IOException {
    try {
      file.close();
    } catch (VolumeException e) {
      throw Failures.of(e, path, null);
    } finally {
      locks.removeIf(file.id(), lock -> equals(lock.channel()));
      path.getFileSystem().forget(this);
    }
  }

  private boolean take(ChannelLock lock, Io<Boolean> request) throws IOException {
    if (lock.isShared()) {
      requireReadable();
    } else {
      requireWritable();
    }
    locks.add(file.id(), lock);
    boolean granted = false;
    try {
      granted = io(request);
      return granted;
    } finally {
      if (!granted) {
        locks.removeIf(file.id(), lock::equals);
      }
    }
  }

  private interface Change {
    void make(OpenFile file) throws IOException;
  }

  private void run(Change change) throws IOException {
    io(
        () -> {
          change.make(file);
          return file;
        });
  }

  /** As on any {@link FileChannel}, an interrupt closes it. */
  private <R> R io(Io<R> work) throws IOException {
    try {
      begin();
      return work.run();
    } catch (VolumeException e) {
      throw Failures.of(e, path, null);
    } finally {
      end(false);
    }
  }

  private void requireOpen() throws ClosedChannelException {
    if (!isOpen()) {
      throw new ClosedChannelException();
    }
  }

  private void requireReadable() throws ClosedChannelException {
    requireOpen();
    if (!reads) {
      throw new NonReadableChannelException();
    }
  }

  private void requireWritable() throws ClosedChannelException {
    requireOpen();
    if (!writes) {
      throw new NonWritableChannelException();
    }
  }

  private static void requireNotNegative(long number) {
    if (number < 0) {
      throw new IllegalArgumentException("a position or a size cannot be " + number);
    }
  }

  private static boolean writes(Set<OpenOption> options) {
    return options.contains(StandardOpenOption.WRITE)
        || options.contains(StandardOpenOption.APPEND);
  }

  private static ByteBuffer next(ByteBuffer chunk, long bytesLeft) {
    return chunk.clear().limit((int) Math.min(chunk.capacity(), bytesLeft));
  }
}
