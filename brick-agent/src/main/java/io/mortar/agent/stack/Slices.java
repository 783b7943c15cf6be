package io.mortar.agent.stack;

import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/** Long work on the brick's thread, done a little at a time so that fops go on in between. */
public final class Slices {
  private static final int ITEMS_PER_SLICE = 500;

  private Slices() {}

  /** The first slice runs at once. */
  public static <T> CompletableFuture<Void> forEach(
      BrickContext brick, List<T> items, Consumer<T> action) {
    var finished = new CompletableFuture<Void>();
    run(brick, items.iterator(), action, finished);
    return finished;
  }

  private static <T> void run(
      BrickContext brick, Iterator<T> items, Consumer<T> action, CompletableFuture<Void> finished) {
    for (int done = 0; done < ITEMS_PER_SLICE && items.hasNext(); done++) {
      action.accept(items.next());
    }
    if (items.hasNext()) {
      brick.later(() -> run(brick, items, action, finished));
    } else {
      finished.complete(null);
    }
  }
}
