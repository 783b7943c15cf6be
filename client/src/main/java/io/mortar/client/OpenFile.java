package io.mortar.client;

import static java.util.Objects.requireNonNull;

import io.mortar.client.internal.PathText;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.fop.Reply;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;

/**
 * An open file. It has no position, and any number of threads may use it at once. A write has
 * reached its brick when it returns, unless it is buffered under an exclusive lease: then a later
 * write, {@link #fsync} or {@link #close} reports its failure.
 *
 * <p>Calls fail with EBADFD after the {@link Loss} of a lock that was taken through it, or of a
 * lease with its id.
 */
public final class OpenFile implements AutoCloseable {
  /** The most that stock bricks read in one call. */
  private static final int CHUNK_BYTES = 128 << 10;

  private final Caller caller;
  private final String path;
  private final Gfid file;
  private final long fd;
  private final int flags;
  private final FileLocks locks;
  private final Map<Delegation, Delegations.Entry> delegations = new ConcurrentHashMap<>();
  private final AtomicBoolean closed = new AtomicBoolean();

  OpenFile(Caller caller, String path, Gfid file, long fd, int flags) {
    this.caller = caller;
    this.path = path;
    this.file = file;
    this.fd = fd;
    this.flags = flags;
    locks = new FileLocks(caller, file, fd);
  }

  /** The file's identity, by which events name it. */
  public FileId id() {
    return FileId.of(file);
  }

  /** The file's attributes, also when it has no name any more. */
  public FileStatus stat() throws VolumeException {
    return new FileStatus(call(new Fop.Stat(file, fd), Body.Attributes.class).file());
  }

  /** Reads {@code length} bytes, or fewer if the file ends first. */
  public byte[] read(long offset, int length) throws VolumeException {
    require(OpenFlags.reads(flags));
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
    require(OpenFlags.writes(flags));
    int done = 0;
    while (done < data.length) {
      Bytes chunk =
          Bytes.wrap(
              Arrays.copyOfRange(data, done, done + Math.min(CHUNK_BYTES, data.length - done)));
      Reply reply =
          caller.send(
              new Fop.Write(
                  file, fd, offset + done, chunk, flags & (OpenFlags.APPEND | OpenFlags.SYNC)),
              Dict.EMPTY);
      if (reply.result() <= 0) {
        throw new VolumeException(path, reply.ok() ? Errno.EIO : reply.errno());
      }
      done += reply.result();
    }
  }

  /** Cuts or extends the file to that many bytes. */
  public void truncate(long size) throws VolumeException {
    require(OpenFlags.writes(flags));
    call(new Fop.Truncate(file, fd, size), Body.class);
  }

  /** Returns when the file's data and attributes are on the brick's disk. */
  public void fsync() throws VolumeException {
    call(new Fop.Fsync(file, fd, false, false), Body.class);
  }

  /** Takes a lock, or returns false at once if another is in its way. */
  public boolean tryLock(RangeLock lock, Claim... claims) throws VolumeException {
    requireOpenFor(lock);
    return granted(locks.tryLock(lock, claims));
  }

  /**
   * Waits in line for a lock. Returns false, with the request withdrawn, if the time runs out or an
   * administrator clears it. Closing the file ends the wait with EBADF.
   *
   * @throws InterruptedIOException if the thread is interrupted; the request is withdrawn
   */
  public boolean lock(RangeLock lock, Duration limit) throws IOException {
    requireOpenFor(lock);
    boolean granted = granted(locks.lock(lock, limit));
    if (!granted && Thread.currentThread().isInterrupted()) {
      throw new InterruptedIOException(
          "interrupted while waiting for a lock on " + PathText.encode(path));
    }
    requireOpen();
    return granted;
  }

  /** A lock that is in the way of this one, if any. Its owner is 0 unless it has eight bytes. */
  public Optional<RangeLock> testLock(RangeLock lock) throws VolumeException {
    requireOpen();
    Flock other = expect(locks.test(lock), Body.Locked.class).lock();
    return other.type() == Flock.Type.UNLOCK
        ? Optional.empty()
        : Optional.of(
            new RangeLock(
                Wire.owner(other.owner()),
                other.type() == Flock.Type.READ,
                other.start(),
                other.length()));
  }

  /** Frees whatever the lock's owner holds in its range. */
  public void unlock(RangeLock lock) throws VolumeException {
    expect(locks.unlock(lock), Body.class);
  }

  /**
   * Takes a lease, or returns false if it conflicts. It is not returned by closing.
   *
   * @throws IllegalStateException unless the file was opened with a lease id
   */
  public boolean lease(LeaseType type, Claim... claims) throws VolumeException {
    requireOpen();
    return Caller.attempt(path, () -> caller.lease(file, type, claims));
  }

  /** Returns a lease, as {@link Volume#unlease} does. */
  public void unlease(LeaseType type) throws VolumeException {
    Caller.attempt(path, () -> caller.unlease(file, type));
  }

  /**
   * Asks for a delegation: a lease that belongs to this open file, and has a callback and a
   * deadline.
   *
   * <p>If it is recalled or lost, {@code onRecall} runs once, on a thread of its own, perhaps
   * before this method has returned. Unless the delegation is then returned in time, <b>the whole
   * client is shut off</b>: it disconnects, drops its caches with any buffered writes, and fails
   * every call with EBADFD.
   *
   * <p>Return the delegation before you unlink or rename the file. The client that caused the
   * recall may hold the file in place while it waits, and then each waits for the other until the
   * deadline.
   *
   * @param deadline counted from the recall; keep it below {@code
   *     features.lease-lock-recall-timeout}. A brick that has lost the connection frees the lease
   *     without waiting for it.
   * @return empty if it conflicts, which recalls nothing on Mortar's bricks
   * @throws IllegalStateException unless the file was opened with a lease id
   */
  public Optional<Delegation> delegate(
      LeaseType type, Duration deadline, Consumer<? super Delegation> onRecall, Claim... claims)
      throws VolumeException {
    requireNonNull(onRecall);
    if (!deadline.isPositive()) {
      throw new IllegalArgumentException(
          "a delegation's deadline must be positive, not " + deadline);
    }
    Delegations all = caller.client().delegations;
    Delegations.Entry entry = all.add(id(), type, caller.requireLeaseId());
    boolean granted = false;
    try {
      requireOpen();
      granted = Caller.attempt(path, () -> caller.delegate(file, type, claims));
    } finally {
      if (!granted) {
        all.remove(entry);
      }
    }
    if (!granted) {
      return Optional.empty();
    }
    delegations.put(entry.token, entry);
    if (closed.get()) {
      giveBack(entry.token);
      throw new VolumeException(path, Errno.EBADF);
    }
    all.granted(entry, deadline, onRecall);
    return Optional.of(entry.token);
  }

  /**
   * Returns a delegation, recalled or not. Fails with EINVAL if the token is another open file's,
   * or has been returned; and with EBADFD if the delegation was lost, which also counts as its
   * return.
   */
  public void returnDelegation(Delegation token) throws VolumeException {
    if (!giveBack(token)) {
      throw new VolumeException(path, Errno.EINVAL);
    }
  }

  /**
   * Returns its delegations and, as in POSIX, frees all locks on the file of each owner that locked
   * through it. It is closed even if this fails, as it does with EBADFD if one of them was lost.
   */
  @Override
  public void close() throws VolumeException {
    if (closed.getAndSet(true)) {
      return;
    }
    List<Reply> replies = new ArrayList<>(List.of(locks.close()));
    // A release fails only to report a buffered write that did not reach the brick.
    replies.addFirst(caller.send(new Fop.Release(file, fd, false), Dict.EMPTY));
    for (Delegation token : delegations.keySet()) {
      try {
        giveBack(token);
      } catch (VolumeException e) {
        replies.add(Reply.error(e.errno()));
      }
    }
    for (Reply reply : replies) {
      expect(reply, Body.class);
    }
  }

  private boolean giveBack(Delegation token) throws VolumeException {
    Delegations.Entry entry = delegations.remove(token);
    if (entry != null) {
      caller.client().delegations.remove(entry);
      unlease(token.type());
    }
    return entry != null;
  }

  private boolean granted(Reply reply) throws VolumeException {
    if (reply.failedWith(Errno.EAGAIN) || reply.failedWith(Errno.EINTR)) {
      return false;
    }
    expect(reply, Body.class);
    return true;
  }

  private <B extends Body> B call(Fop fop, Class<B> answer) throws VolumeException {
    requireOpen();
    return expect(caller.send(fop, Dict.EMPTY), answer);
  }

  private <B extends Body> B expect(Reply reply, Class<B> answer) throws VolumeException {
    if (!reply.ok()) {
      throw new VolumeException(path, reply.errno());
    }
    return answer.cast(reply.body());
  }

  private void requireOpenFor(RangeLock lock) throws VolumeException {
    require(lock.shared() ? OpenFlags.reads(flags) : OpenFlags.writes(flags));
  }

  private void requireOpen() throws VolumeException {
    require(true);
  }

  private void require(boolean allowed) throws VolumeException {
    if (!allowed || closed.get()) {
      throw new VolumeException(path, Errno.EBADF);
    }
  }
}
