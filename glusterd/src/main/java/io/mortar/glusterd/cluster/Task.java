package io.mortar.glusterd.cluster;

import io.mortar.protocol.api.TaskStatus.Kind;
import io.mortar.protocol.api.TaskStatus.State;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * A rebalance or a drain.
 *
 * @param leaving the numbers of the bricks that a drain empties
 * @param path the subtree that it covers
 * @param problem why it failed
 * @param sealed whether a commit is looking through the leaving bricks; any change of state ends it
 */
public record Task(
    UUID id,
    Kind kind,
    List<Integer> leaving,
    String path,
    boolean force,
    State state,
    @Nullable String problem,
    boolean sealed) {
  public Task in(State newState) {
    return new Task(id, kind, leaving, path, force, newState, null, false);
  }

  public Task failed(String cause) {
    return new Task(id, kind, leaving, path, force, State.FAILED, cause, false);
  }

  public Task withSeal(boolean seal) {
    return new Task(id, kind, leaving, path, force, state, problem, seal);
  }

  public boolean isDrain() {
    return kind == Kind.REMOVE_BRICK;
  }

  public boolean isUnderWay() {
    return state.isUnderWay();
  }

  /** A drain keeps new files off its bricks until it is committed or stopped. */
  public boolean holdsBricks() {
    return isDrain() && state != State.STOPPED;
  }

  /** The word of the command that controls it. */
  public String command() {
    return isDrain() ? "remove-brick" : "rebalance";
  }
}
