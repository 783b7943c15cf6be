package io.mortar.client.internal.stack;

import java.util.concurrent.CompletableFuture;

/** A subvolume that is one brick, and may be away. */
public interface Link extends Subvolume {
  /** Whether calls reach the brick. Incomplete while they would wait for a connection. */
  CompletableFuture<Boolean> readiness();

  /** Whether the call relies on state that was confirmed before the present connection. */
  boolean isNewerThan(Call call);
}
