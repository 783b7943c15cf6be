package io.mortar.protocol;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/** Waiting that neither throws nor cancels. */
public final class Futures {
  private Futures() {}

  /** Whether it ends, well or badly, within that time. */
  public static boolean endsWithin(CompletableFuture<?> work, Duration time) {
    return work.handle((_, _) -> true)
        .completeOnTimeout(false, time.toMillis(), TimeUnit.MILLISECONDS)
        .join();
  }
}
