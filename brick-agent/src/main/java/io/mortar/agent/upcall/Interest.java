package io.mortar.agent.upcall;

import io.mortar.protocol.Gfid;
import org.jspecify.annotations.Nullable;

/** One client may have cached something about one file. A file's interests form a chain. */
final class Interest {
  final Gfid file;
  final Outbox outbox;
  long touchedMillis;
  @Nullable Interest next;

  /** A notice did not fit the queue: the client is still to be told to drop everything. */
  boolean stale;

  /** What did not fit would have forced a lookup. */
  boolean needsLookup;

  Interest(Gfid file, Outbox outbox, @Nullable Interest next) {
    this.file = file;
    this.outbox = outbox;
    this.next = next;
  }
}
