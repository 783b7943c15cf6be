package io.mortar.glusterd.rebalance;

import io.mortar.glusterd.checkpoint.Progress;

/** What a task does when a round is over. */
enum NextStep {
  /** Files and directories that were made or renamed behind the walk show in the next. */
  PASS,
  /** Failures can be passing ones, as just after a brick has restarted. */
  RETRY,
  COMPLETE,
  /** A drain cannot catch up with what clients put on the leaving bricks. */
  GIVE_UP;

  static final int DRAIN_PASSES_MAX = 20;

  /** A busy volume is never quite in balance, and what is left over does no harm. */
  private static final int REBALANCE_PASSES_MAX = 3;

  private static final int RETRIES_MAX = 2;

  static NextStep after(Progress progress, boolean drain) {
    Progress.Round round = progress.round();
    if (round.passes() == 0) {
      return PASS;
    }
    if (round.last()) {
      return COMPLETE;
    }
    if (round.changed() && round.passes() < (drain ? DRAIN_PASSES_MAX : REBALANCE_PASSES_MAX)) {
      return PASS;
    }
    if (round.changed() && drain) {
      return GIVE_UP;
    }
    return progress.total().failures() > 0 && round.retries() < RETRIES_MAX ? RETRY : COMPLETE;
  }
}
