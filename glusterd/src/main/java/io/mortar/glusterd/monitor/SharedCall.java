package io.mortar.glusterd.monitor;

import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Work that runs once for all who ask while it is under way, so that many callers cost no more than
 * one.
 */
final class SharedCall<T> {
  private final Supplier<T> work;
  private @Nullable CompletableFuture<T> latest;

  SharedCall(Supplier<T> work) {
    this.work = work;
  }

  synchronized CompletableFuture<T> get() {
    if (latest == null || latest.isDone()) {
      latest = CompletableFuture.supplyAsync(work, Thread::startVirtualThread);
    }
    return latest.copy();
  }
}
