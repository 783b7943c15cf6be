package io.mortar.agent.move;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.MoveOutcome;

/** Why files of a batch did not move, where it is not about any one of them. */
record Trouble(boolean passing, String reason) {
  static final Trouble NONE = new Trouble(false, "");
  static final Trouble EARLIER_MOVE =
      new Trouble(true, "an earlier move has not ended; see `mortar volume status`");

  static final Trouble GIVEN_UP =
      new Trouble(true, "a replica has given the move up; its agent's log says why");

  MoveOutcome of(Gfid file) {
    return new MoveOutcome(
        file, passing ? MoveOutcome.Result.INTERRUPTED : MoveOutcome.Result.FAILED, 0, reason);
  }
}
