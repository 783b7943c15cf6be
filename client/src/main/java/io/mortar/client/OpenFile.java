package io.mortar.client;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.LeaseType;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.xdr.XdrWriter;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * An open file. It has no position, and any number of threads may use it at once. A write has
 * reached its brick when it returns, unless it is buffered under an exclusive lease: then a later
 * write, {@link #fsync} or {@link #close} reports its failure.
 */
public final class OpenFile implements AutoCloseable {
  /** The most that stock bricks read in one call. */
  private static final int CHUNK_BYTES = 128 << 10;

  private static final Duration CANCEL_PAUSE = Duration.ofMillis(100);

  private final Caller caller;
  private final String path;
  private final Gfid file;
  private final long fd;
  private final OpenRequest request;
  private final Set<Long> lockOwners = ConcurrentHashMap.newKeySet();
  private final AtomicBoolean closed = new AtomicBoolean();

  OpenFile(Caller caller, String path, Gfid file, long fd, OpenRequest request) {
    this.caller = caller;
    this.path = path;
    this.file = file;
    this.fd = fd;
    this.request = request;
  }

  /** The file's identity, by which events name it. */
  public Gfid id() {
    return file;
  }

  public FileStatus stat() throws VolumeException {
    return new FileStatus(call(new Fop.Stat(file, fd), Body.Attributes.class).file());
  }

  /** Reads {@code length} bytes, or fewer if the file ends first. */
  public byte[] read(long offset, int length) throws VolumeException {
    require(OpenFlags.reads(request.flags()));
    var content = new ByteArrayOutputStream();
    while (content.size() < length) {
      int wanted = Math.min(CHUNK_BYTES, length - content.size());
      Bytes chunk =
          call(new Fop.Read(file, fd, offset + content.size(), wanted, 0), Body.Data.class).bytes();
      content.writeBytes(chunk.array());
      if (chunk.length() < wanted) {
        break;
      }
    }
    return content.toByteArray();
  }

  /**
   * Writes all of {@code data}; at the end of the file, whatever the offset, if opened to append.
   */
  public void write(long offset, byte[] data) throws VolumeException {
    require(OpenFlags.writes(request.flags()));
    int flags = request.flags() & (OpenFlags.APPEND | OpenFlags.SYNC);
    int done = 0;
    while (done < data.length) {
      Bytes chunk =
          Bytes.wrap(
              Arrays.copyOfRange(data, done, done + Math.min(CHUNK_BYTES, data.length - done)));
      Reply reply =
          caller.send(new Fop.Write(file, fd, offset + done, chunk, flags), request.xdata());
      if (reply.result() <= 0) {
        throw new VolumeException(path, reply.ok() ? Errno.EIO : reply.errno());
      }
      done += reply.result();
    }
  }

  /** Cuts or extends the file to that many bytes. */
  public void truncate(long size) throws VolumeException {
    require(OpenFlags.writes(request.flags()));
    call(new Fop.Truncate(file, fd, size), Body.class);
  }

  /** Returns when the file's data and attributes are on the brick's disk. */
  public void fsync() throws VolumeException {
    call(new Fop.Fsync(file, fd, false, false), Body.class);
  }

  /** Takes a lock, or returns false at once if another is in its way. */
  public boolean tryLock(RangeLock lock, Claim... claims) throws VolumeException {
    return granted(take(lock, Flock.Command.TRY, claims));
  }

  /**
   * Waits in line for a lock. Returns false, with the request withdrawn, if the time runs out or an
   * administrator clears it.
   *
   * @throws InterruptedIOException if the thread is interrupted; the request is withdrawn
   */
  public boolean lock(RangeLock lock, Duration limit) throws IOException {
    var pending =
        CompletableFuture.supplyAsync(
            () -> take(lock, Flock.Command.WAIT), Thread::startVirtualThread);
    try {
      return granted(pending.get(TimeUnit.NANOSECONDS.convert(limit), TimeUnit.NANOSECONDS));
    } catch (TimeoutException _) {
      return granted(withdraw(lock, pending));
    } catch (InterruptedException _) {
      Thread.currentThread().interrupt();
      if (granted(withdraw(lock, pending))) {
        return true;
      }
      throw new InterruptedIOException(
          "interrupted while waiting for a lock on " + PathText.encode(path));
    } catch (ExecutionException e) {
      throw new IOException(e.getCause());
    }
  }

  /** A lock that is in the way of this one, if any. Its owner is 0 unless it has eight bytes. */
  public Optional<RangeLock> testLock(RangeLock lock) throws VolumeException {
    Flock other = expect(lk(lock, Flock.Command.GET, type(lock)), Body.Locked.class).lock();
    long owner =
        other.owner().length() == Long.BYTES ? ByteBuffer.wrap(other.owner().array()).getLong() : 0;
    return other.type() == Flock.Type.UNLOCK
        ? Optional.empty()
        : Optional.of(
            new RangeLock(owner, other.type() == Flock.Type.READ, other.start(), other.length()));
  }

  /** Frees whatever the lock's owner holds in its range. */
  public void unlock(RangeLock lock) throws VolumeException {
    expect(lk(lock, Flock.Command.TRY, Flock.Type.UNLOCK), Body.class);
  }

  /**
   * Takes a lease, or returns false if it conflicts. It has the id of the {@link
   * FileOption.Leaseholder} that the file was opened with, and is not returned by closing.
   */
  public boolean lease(LeaseType type, Claim... claims) throws VolumeException {
    require(!closed.get());
    return Volume.attempt(path, () -> caller.lease(file, type, request.leaseId(), claims));
  }

  /** Returns a lease. One that was granted twice must be returned twice. */
  public void unlease(LeaseType type) throws VolumeException {
    Volume.attempt(path, () -> caller.unlease(file, type, request.leaseId()));
  }

  /** As in POSIX, this frees all locks on the file of each owner that locked through it. */
  @Override
  public void close() throws VolumeException {
    if (closed.getAndSet(true)) {
      return;
    }
    List<Reply> flushes =
        lockOwners.stream()
            .map(
                owner ->
                    caller
                        .withOwner(ownerBytes(owner))
                        .send(new Fop.Flush(file, fd), request.xdata()))
            .toList();
    // A release fails only to report a buffered write that did not reach the brick.
    expect(caller.send(new Fop.Release(file, fd, false), Dict.EMPTY), Body.class);
    for (Reply flush : flushes) {
      expect(flush, Body.class);
    }
  }

  private Reply take(RangeLock lock, Flock.Command command, Claim... claims) {
    if (!(lock.shared() ? OpenFlags.reads(request.flags()) : OpenFlags.writes(request.flags()))) {
      return Reply.error(Errno.EBADF);
    }
    lockOwners.add(lock.owner());
    return lk(lock, command, type(lock), claims);
  }

  /** Repeats the cancellation until the request ends, since it may overtake the request. */
  private Reply withdraw(RangeLock lock, CompletableFuture<Reply> pending) {
    String waiter = "glusterfs.intrlk.tposix.kblocked.0," + lock.start() + "-" + lock.length();
    while (!pending.isDone()) {
      caller
          .withOwner(ownerBytes(lock.owner()))
          .send(new Fop.Getxattr(file, fd, waiter), Dict.EMPTY);
      pending
          .copy()
          .completeOnTimeout(Reply.OK, CANCEL_PAUSE.toMillis(), TimeUnit.MILLISECONDS)
          .join();
    }
    return pending.join();
  }

  private Reply lk(RangeLock lock, Flock.Command command, Flock.Type type, Claim... claims) {
    Bytes owner = ownerBytes(lock.owner());
    var range = new Flock(type, lock.start(), lock.length(), caller.credential().pid(), owner);
    return caller
        .withOwner(owner)
        .send(new Fop.Lk(file, fd, command, range), Caller.claiming(request.xdata(), claims));
  }

  private boolean granted(Reply reply) throws VolumeException {
    if (reply.failedWith(Errno.EAGAIN) || reply.failedWith(Errno.EINTR)) {
      return false;
    }
    expect(reply, Body.class);
    return true;
  }

  private <B extends Body> B call(Fop fop, Class<B> answer) throws VolumeException {
    return expect(caller.send(fop, request.xdata()), answer);
  }

  private <B extends Body> B expect(Reply reply, Class<B> answer) throws VolumeException {
    if (!reply.ok()) {
      throw new VolumeException(path, reply.errno());
    }
    return answer.cast(reply.body());
  }

  private void require(boolean allowed) throws VolumeException {
    if (!allowed) {
      throw new VolumeException(path, Errno.EBADF);
    }
  }

  private static Flock.Type type(RangeLock lock) {
    return lock.shared() ? Flock.Type.READ : Flock.Type.WRITE;
  }

  private static Bytes ownerBytes(long owner) {
    return XdrWriter.encode(out -> out.int64(owner));
  }
}
