package io.mortar.client.internal.cache.data;

import static io.mortar.client.internal.cache.data.Pages.PAGE_BYTES;
import static java.util.Objects.requireNonNull;

import io.mortar.client.internal.cache.Grant;
import io.mortar.client.internal.stack.Call;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.fop.Reply;
import java.util.Arrays;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One file's pages and buffered writes. Readers may share it; all else needs it alone. */
final class FileData {
  private static final Logger LOG = LoggerFactory.getLogger(FileData.class);

  private final Gfid file;
  private final Shared shared;
  private final Trust trust;

  /** The file as its brick has it; null if that is not known. */
  private @Nullable Iatt stored;

  private Backlog.@Nullable Batch batch;

  FileData(Gfid file, Shared shared) {
    this.file = file;
    this.shared = shared;
    trust = new Trust(shared.grants());
  }

  /** Needs no lock. */
  void doubt() {
    trust.doubt();
  }

  boolean isTrusted(Grant grant) {
    return stored != null && trust.holds(grant, shared.nowNanos());
  }

  /** Asks the brick if it must. */
  boolean confirm(Call call, Grant grant) {
    if (grant.isHeld() && !isTrusted(grant)) {
      probe(call, grant);
    }
    return isTrusted(grant);
  }

  /** The caller has made sure of its lease. */
  Reply read(Call call, Fop.Read read) {
    Iatt onBrick = requireNonNull(stored);
    Iatt now = batch == null ? onBrick : batch.applyTo(onBrick);
    var buffer = new byte[Math.clamp(now.size() - read.offset(), 0, read.size())];
    long end = read.offset() + buffer.length;
    boolean hit = true;
    boolean buffered = batch != null && batch.extents.covers(read.offset(), end);
    long storedEnd = buffered ? 0 : Math.min(end, onBrick.size());
    for (long at = read.offset(); at < storedEnd; at += PAGE_BYTES - at % PAGE_BYTES) {
      long index = at / PAGE_BYTES;
      Bytes page = shared.pages().get(file, index);
      if (page == null) {
        hit = false;
        var whole = new Fop.Read(file, read.fd(), index * PAGE_BYTES, PAGE_BYTES, read.flags());
        Reply reply = shared.below().call(call.with(whole));
        if (!(reply.body() instanceof Body.Data data)) {
          return reply;
        }
        page = data.bytes();
        shared.pages().put(file, index, page);
      }
      // A page that the file has since outgrown is followed by a hole.
      Extents.copy(page.array(), index * PAGE_BYTES, buffer, read.offset());
    }
    if (batch != null) {
      batch.extents.overlay(read.offset(), buffer);
    }
    shared.pages().count(hit);
    int atEnd = end >= now.size() ? Errno.ENOENT : 0;
    return new Reply(buffer.length, atEnd, Dict.EMPTY, new Body.Data(Bytes.wrap(buffer), now));
  }

  /** Null if the write must go to the brick. */
  @Nullable Reply buffer(Call call, Descriptor descriptor, Grant grant, long windowBytes) {
    var write = (Fop.Write) call.fop();
    if (batch != null
        && (batch.descriptor != descriptor
            || batch.grant != grant
            || batch.extents.bytes() + Backlog.cost(write) > windowBytes)
        && !flush()) {
      return null;
    }
    if (!confirm(call, grant) || !trust.isFenced() || descriptor.failure() != 0) {
      return null;
    }
    Iatt onBrick = requireNonNull(stored);
    Iatt before = batch == null ? onBrick : batch.applyTo(onBrick);
    Backlog.Batch open =
        batch != null ? batch : new Backlog.Batch(call, descriptor, grant, shared.nowNanos());
    if (!shared.backlog().add(open, write, shared.wallClock().instant())) {
      return null;
    }
    batch = open;
    return new Reply(
        write.data().length(), 0, Dict.EMPTY, new Body.Changed(before, open.applyTo(onBrick)));
  }

  /**
   * Sends the buffered writes. Their descriptor learns of a failure. False if they are kept, since
   * their brick is out of reach and their lease may yet stand.
   */
  boolean flush() {
    Backlog.Batch writes = batch;
    if (writes == null) {
      return true;
    }
    int errno =
        writes.grant.isLost() || trust.isUnbroken() ? 0 : probe(writes.firstWrite, writes.grant);
    if (batch == null) {
      return true;
    }
    if (errno == 0 || writes.grant.isLost()) {
      errno = send(writes);
    }
    if (errno == Errno.ENOTCONN && !writes.grant.isReturned()) {
      return false;
    }
    finish(writes, errno);
    return true;
  }

  /** Flushes, and fails the writes that cannot be sent if their descriptor is one of these. */
  void flushOrFail(Predicate<Descriptor> impatient) {
    if (!flush() && batch != null && impatient.test(batch.descriptor)) {
      finish(batch, Errno.ENOTCONN);
    }
  }

  /** A change went past the cache. */
  void changed(Fop fop) {
    if (batch == null
        && fop instanceof Fop.Write write
        && !OpenFlags.has(write.flags(), OpenFlags.APPEND)
        && write.offset() >= 0) {
      dropPages(write.offset(), write.data().length());
      stored = null;
    } else {
      drop();
    }
  }

  /** Forgets all but the buffered writes, and the state of the file that they were made to. */
  void drop() {
    dropPages(0, Long.MAX_VALUE);
    trust.clear();
    if (batch == null) {
      stored = null;
    }
  }

  /** Asks the brick about the file and the lease. Returns zero, or why the brick did not answer. */
  private int probe(Call call, Grant grant) {
    Trust.Moment sent = trust.at(shared.nowNanos());
    Reply reply = shared.below().call(fenced(call.with(new Fop.Stat(file, call.fd())), grant));
    boolean unbroken = trust.isUnbroken();
    if (reply.body() instanceof Body.Attributes(Iatt now) && trust.confirm(grant, sent, reply)) {
      boolean changed = stored != null && differ(stored, now);
      // A stock brick drops a lease unannounced, so there only equal attributes vouch for pages.
      if (!unbroken || changed || (stored == null && !trust.isFenced())) {
        dropPages(0, Long.MAX_VALUE);
      }
      if (changed && !trust.isFenced()) {
        shared.grants().disown(file, grant);
      }
      // The lease may have lapsed and been taken anew, with another writer in between.
      if (changed && !unbroken && batch != null) {
        finish(batch, Errno.EBADFD);
      }
      stored = now;
      return 0;
    }
    drop();
    if (reply.ok() || reply.failedWith(Errno.ENOLCK)) {
      shared.grants().disown(file, grant);
    }
    return reply.ok() ? 0 : reply.errno();
  }

  /** Returns zero, or the first failure. */
  private int send(Backlog.Batch writes) {
    for (Extents.Run run : writes.extents.runs(PAGE_BYTES)) {
      dropPages(run.offset(), run.data().length);
      for (int done = 0; done < run.data().length; ) {
        if (writes.grant.isLost()) {
          return Errno.EBADFD;
        }
        byte[] rest =
            done == 0 ? run.data() : Arrays.copyOfRange(run.data(), done, run.data().length);
        var write =
            new Fop.Write(file, writes.firstWrite.fd(), run.offset() + done, Bytes.wrap(rest), 0);
        Reply reply = shared.below().call(fenced(writes.firstWrite.with(write), writes.grant));
        if (reply.failedWith(Errno.ENOLCK)) {
          shared.grants().disown(file, writes.grant);
          return Errno.EBADFD;
        }
        if (reply.result() <= 0) {
          return reply.ok() ? Errno.EIO : reply.errno();
        }
        done += reply.result();
        stored = reply.body() instanceof Body.Changed changed ? changed.after() : null;
      }
    }
    return 0;
  }

  private void finish(Backlog.Batch writes, int errno) {
    if (errno != 0) {
      LOG.warn("Buffered writes to file {} are lost: {}", file, Errno.describe(errno));
      writes.descriptor.fail(errno);
      drop();
      stored = null;
    }
    batch = null;
    shared.backlog().remove(file);
  }

  private void dropPages(long offset, long length) {
    shared.pages().remove(file, offset, length);
  }

  private static boolean differ(Iatt one, Iatt other) {
    return one.size() != other.size() || !one.mtime().equals(other.mtime());
  }

  /** A call that the brick refuses unless the lease still stands. */
  private static Call fenced(Call call, Grant grant) {
    return call.with(
        call.xdata()
            .with(Keys.LEASE_ID, grant.id().bytes())
            .with(Keys.UNDER_LEASE, grant.type().code()));
  }
}
