package io.mortar.client.internal.cache.data;

import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.OpenFlags;
import java.util.concurrent.atomic.AtomicInteger;

/** An open file, and the failure of a buffered write that it has yet to report. */
final class Descriptor {
  private final int flags;
  private final AtomicInteger errno = new AtomicInteger();
  private volatile boolean barred;

  Descriptor(int flags) {
    this.flags = flags;
  }

  boolean mayRead() {
    return !barred && OpenFlags.reads(flags);
  }

  /** Only the brick knows where an append lands, and a synchronous write must reach its disk. */
  boolean mayBuffer(Fop.Write write) {
    return !barred
        && OpenFlags.writes(flags)
        && !OpenFlags.has(flags | write.flags(), OpenFlags.APPEND | OpenFlags.SYNC);
  }

  /** It is closed, or has lost a lock: the layers below answer for it from now on. */
  void bar() {
    barred = true;
  }

  void fail(int cause) {
    errno.compareAndSet(0, cause);
  }

  /** Zero if nothing has failed. It never clears: no later success makes up for the lost data. */
  int failure() {
    return errno.get();
  }
}
