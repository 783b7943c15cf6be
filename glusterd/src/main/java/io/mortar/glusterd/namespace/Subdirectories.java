package io.mortar.glusterd.namespace;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Does something for each immediate subdirectory, on whichever bricks it is. */
final class Subdirectories implements Walk.Visitor<Entry> {
  /** Returns what went wrong, if anything did. */
  interface Action {
    @Nullable String apply(Entry subdirectory);
  }

  private final Entry parent;
  private final Action action;
  private @Nullable String problem;

  private Subdirectories(Entry parent, Action action) {
    this.parent = parent;
    this.action = action;
  }

  /** Ends at the first problem, and returns it. */
  static @Nullable String visit(Bricks bricks, List<Brick> listed, Entry parent, Action action) {
    var visitor = new Subdirectories(parent, action);
    var walk = new Walk<>(bricks, listed, Walk.Position.before(List.of(parent)), visitor);
    while (!walk.isDone() && visitor.problem == null) {
      walk.step();
    }
    return visitor.problem;
  }

  @Override
  public Optional<Entry> enter(Entry directory) {
    if (directory.equals(parent)) {
      return Optional.of(directory);
    }
    String failure = action.apply(directory);
    if (failure != null) {
      fail(directory, failure);
    }
    return Optional.empty();
  }

  @Override
  public void file(Entry directory, Brick brick, Entry file, Iatt attributes) {}

  @Override
  public void failed(Entry directory, FopException failure) {
    fail(directory, String.valueOf(failure.getMessage()));
  }

  private void fail(Entry directory, String reason) {
    problem = "It keeps its layout because of " + directory.printablePath() + ": " + reason;
  }
}
