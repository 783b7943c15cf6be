package io.mortar.agent.stack;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Iterator;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/** Long work, cut up so that the brick's thread serves requests in between. */
public final class Slices {
  public static final int STEPS = 1024;

  private Slices() {}

  /** Repeats the step until it returns false. The first slice runs at once. */
  public static CompletableFuture<Void> repeat(BrickContext brick, BooleanSupplier step) {
    var finished = new CompletableFuture<Void>();
    run(brick, step, finished);
    return finished;
  }

  /** Visits the items that are there now. */
  public static <T> CompletableFuture<Void> forEach(
      BrickContext brick, Collection<T> items, Consumer<T> action) {
    Iterator<T> rest = new ArrayList<>(items).iterator();
    return repeat(
        brick,
        () -> {
          if (rest.hasNext()) {
            action.accept(rest.next());
          }
          return rest.hasNext();
        });
  }

  private static void run(
      BrickContext brick, BooleanSupplier step, CompletableFuture<Void> finished) {
    try {
      for (int i = 0; i < STEPS; i++) {
        if (!step.getAsBoolean()) {
          finished.complete(null);
          return;
        }
      }
    } catch (RuntimeException e) {
      finished.completeExceptionally(e);
      throw e;
    }
    brick.later(() -> run(brick, step, finished));
  }
}
