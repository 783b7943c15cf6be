package io.mortar.glusterd.rebalance;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.Task;
import io.mortar.glusterd.layout.Balance;
import io.mortar.glusterd.layout.Drain;
import io.mortar.glusterd.layout.Shares;
import io.mortar.glusterd.namespace.Bricks;
import io.mortar.glusterd.namespace.Directories;
import io.mortar.glusterd.namespace.Entry;
import io.mortar.glusterd.namespace.Located;
import io.mortar.glusterd.namespace.Space;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.dht.Layout;
import io.mortar.protocol.fop.Iatt;
import java.util.List;
import java.util.function.ToLongFunction;

/** Which bricks a task looks at, which layouts it wants, and where a file belongs. */
record Placement(Bricks bricks, List<Brick> leaving, Shares shares) {
  static Placement of(Bricks bricks, Task task) {
    List<Brick> leaving =
        bricks.all().stream().filter(brick -> task.leaving().contains(brick.number())).toList();
    return new Placement(bricks, leaving, Space.shares(bricks, leaving));
  }

  /** A drain looks at the leaving bricks alone, so no other file moves. */
  List<Brick> listed() {
    return leaving.isEmpty() ? bricks.all() : leaving;
  }

  List<Brick> staying() {
    return bricks.all().stream().filter(brick -> !leaving.contains(brick)).toList();
  }

  /** The most that one staying brick has of some measure of its space. */
  long most(ToLongFunction<Space> measure) {
    return Space.of(bricks, staying()).values().stream().mapToLong(measure).max().orElseThrow();
  }

  Directories directories() {
    return new Directories(bricks, shares, leaving.isEmpty() ? Balance::plan : Drain::plan);
  }

  /** For directories that only need to exist: it leaves a sound layout as it is. */
  Directories ancestors() {
    return new Directories(bricks, shares, Drain::plan);
  }

  Brick homeOf(Layout layout, Entry file, Iatt attributes) {
    return attributes.nlink() > 1
        ? homeOf(file.file())
        : bricks.named(layout.hashed(file.name().name()).orElseThrow());
  }

  Brick homeOf(Gfid file) {
    return bricks.named(shares.homeOf(file));
  }

  /** Refuses a path that is no directory. */
  static Located subtree(Bricks bricks, String path) {
    Located top = Located.find(bricks, path);
    if (!top.attributes().isDirectory()) {
      throw Refusal.invalid(
          "NOT_A_DIRECTORY",
          Refusal.excerpt(path) + " is not a directory.",
          "Move one file with 'volume migrate'.");
    }
    return top;
  }
}
