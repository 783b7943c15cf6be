package io.mortar.agent.lock;

import io.mortar.agent.stack.BrickContext;
import java.util.Iterator;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/**
 * Frees the locks of void owners a slice at a time, so that other clients are served in between.
 */
final class Sweeper {
  static final int SLICE = 2048;

  private final BrickContext brick;
  private final Consumer<LockTable> changed;

  Sweeper(BrickContext brick, Consumer<LockTable> changed) {
    this.brick = brick;
    this.changed = changed;
  }

  CompletableFuture<Void> sweep(Iterator<Owner> owners) {
    var done = new CompletableFuture<Void>();
    if (owners.hasNext()) {
      Owner first = owners.next();
      brick.later(() -> slice(first, owners, done));
    } else {
      done.complete(null);
    }
    return done;
  }

  private void slice(Owner first, Iterator<Owner> rest, CompletableFuture<Void> done) {
    Owner owner = first;
    int budget = SLICE;
    while (true) {
      owner.table.retire(owner);
      for (budget--; budget > 0 && !owner.locks.isEmpty(); budget--) {
        owner.table.free(owner.locks.first());
      }
      changed.accept(owner.table);
      if (budget <= 0) {
        Owner unfinished = owner;
        brick.later(() -> slice(unfinished, rest, done));
        return;
      }
      if (!rest.hasNext()) {
        done.complete(null);
        return;
      }
      owner = rest.next();
    }
  }
}
