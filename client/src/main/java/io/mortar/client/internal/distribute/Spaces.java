package io.mortar.client.internal.distribute;

import io.mortar.protocol.fop.Body;
import java.util.List;
import java.util.function.ToLongFunction;

/** Adds up the bricks' answers to statfs. */
final class Spaces {
  private Spaces() {}

  /** In the largest unit that any of them counts in. */
  static Body.Space sum(List<Body.Space> bricks) {
    long unit = Math.max(1, bricks.stream().mapToLong(Body.Space::fragmentSize).max().orElse(1));
    ToLongFunction<ToLongFunction<Body.Space>> total =
        field -> bricks.stream().mapToLong(field).sum();
    return new Body.Space(
        unit,
        unit,
        total.applyAsLong(brick -> brick.blocks() * brick.fragmentSize() / unit),
        total.applyAsLong(brick -> brick.blocksFree() * brick.fragmentSize() / unit),
        total.applyAsLong(brick -> brick.blocksAvailable() * brick.fragmentSize() / unit),
        total.applyAsLong(Body.Space::files),
        total.applyAsLong(Body.Space::filesFree),
        total.applyAsLong(Body.Space::filesAvailable),
        0,
        0,
        bricks.stream().mapToLong(Body.Space::nameMax).min().orElse(0));
  }
}
