package io.mortar.protocol;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;

/** What {@link CompletableFuture} lacks. */
public final class Futures {
  private Futures() {}

  /** Whether it ends, well or badly, within that time. It neither throws nor cancels. */
  public static boolean endsWithin(CompletableFuture<?> work, Duration time) {
    return work.handle((_, _) -> true)
        .completeOnTimeout(false, time.toMillis(), TimeUnit.MILLISECONDS)
        .join();
  }

  /** What a stage threw, without the wrapping that its future adds. */
  public static Throwable cause(Throwable failure) {
    return failure instanceof CompletionException && failure.getCause() != null
        ? failure.getCause()
        : failure;
  }
}
