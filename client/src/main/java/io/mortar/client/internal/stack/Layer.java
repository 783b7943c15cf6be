package io.mortar.client.internal.stack;

import io.mortar.protocol.fop.Reply;

/**
 * Distribute, or a translator above it. It sees the whole volume, and runs on the caller's thread.
 */
public interface Layer {
  /** Waits for the answer. A failure is a reply too. */
  Reply call(Call call);

  /** Runs on the event loop or a link's thread, and must not wait. */
  default void notice(Event event) {}
}
