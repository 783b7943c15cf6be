package io.mortar.client.internal.cache.data;

import static java.util.Objects.requireNonNull;

import io.mortar.client.internal.cache.Grant;
import io.mortar.client.internal.stack.Call;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import java.time.Instant;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The files that have buffered writes, and the bound on all of them together. */
final class Backlog {
  static final long BYTES_MAX = 64 << 20;
  private static final int FILES_MAX = 1024;

  /** One file's writes from the first until they are flushed. They all came by one descriptor. */
  static final class Batch {
    final Extents extents = new Extents();
    final Call firstWrite;
    final Descriptor descriptor;
    final Grant grant;
    final long startedNanos;
    private volatile long end;
    private volatile Instant modified = Instant.EPOCH;

    Batch(Call firstWrite, Descriptor descriptor, Grant grant, long startedNanos) {
      this.firstWrite = firstWrite;
      this.descriptor = descriptor;
      this.grant = grant;
      this.startedNanos = startedNanos;
    }

    /** The attributes that the file will have. */
    Iatt applyTo(Iatt file) {
      return file.withSize(Math.max(file.size(), end))
          .withTimes(modified, Collections.max(List.of(file.ctime(), modified)));
    }
  }

  /** Immutable, so that a call can keep the batches of its start: they may be flushed meanwhile. */
  private volatile Map<Gfid, Batch> batches = Map.of();

  private long bytes;

  Map<Gfid, Batch> batches() {
    return batches;
  }

  synchronized long bytes() {
    return bytes;
  }

  /** The most that a write adds: it may split an extent. */
  static long cost(Fop.Write write) {
    return write.data().length() + 2L * Extents.EXTENT_BYTES;
  }

  /** False, and nothing is done, if there is no room. */
  synchronized boolean add(Batch batch, Fop.Write write, Instant now) {
    boolean known = batches.containsKey(write.file());
    if (bytes + cost(write) > BYTES_MAX || (!known && batches.size() == FILES_MAX)) {
      return false;
    }
    long before = batch.extents.bytes();
    batch.extents.write(write.offset(), write.data().toBytes().array());
    bytes += batch.extents.bytes() - before;
    batch.end = Math.max(batch.end, write.offset() + write.data().length());
    batch.modified = now;
    if (!known) {
      Map<Gfid, Batch> more = new HashMap<>(batches);
      more.put(write.file(), batch);
      batches = more;
    }
    return true;
  }

  synchronized void remove(Gfid file) {
    Map<Gfid, Batch> rest = new HashMap<>(batches);
    bytes -= requireNonNull(rest.remove(file)).extents.bytes();
    batches = rest;
  }
}
