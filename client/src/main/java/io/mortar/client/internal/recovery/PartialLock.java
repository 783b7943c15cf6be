package io.mortar.client.internal.recovery;

import io.mortar.protocol.fop.Reply;

/** On the refusal of a lock: some replicas granted it, and must be told what the owner holds. */
public final class PartialLock {
  private static final String KEY = "client.partial-lock";

  private PartialLock() {}

  public static Reply mark(Reply refusal) {
    return refusal.withXdata(refusal.xdata().with(KEY, 1));
  }

  static boolean isMarked(Reply reply) {
    return reply.xdata().has(KEY);
  }
}
