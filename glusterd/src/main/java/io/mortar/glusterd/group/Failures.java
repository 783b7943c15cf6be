package io.mortar.glusterd.group;

import io.mortar.glusterd.refusal.Causes;
import io.mortar.glusterd.refusal.Refusal;

/** What goes wrong in a group, in an administrator's words. */
public final class Failures {
  private Failures() {}

  public static Refusal inDoubt() {
    return Refusal.unavailable(
        "IN_DOUBT",
        "The leader was lost during the command, so the change may or may not be made.",
        "Look, and repeat it if need be.");
  }

  static Refusal noMajority(int answering, int members) {
    return Refusal.unavailable(
        "NO_LEADER",
        "The group has no leader, so nothing was changed: "
            + answering
            + " of its "
            + members
            + " daemons can be reached from here.",
        answering > members / 2
            ? "Try again, and see their logs."
            : "Start or reconnect the others; 'daemon list' names them.");
  }

  static Refusal notInGroup() {
    return Refusal.unavailable(
        "NO_LEADER",
        "This daemon is in no group yet.",
        "Run 'peer probe' and 'daemon add' for this node where the cluster's daemon runs.");
  }

  static Refusal groupUnchanged(String what, Exception cause) {
    return Refusal.unavailable(
        "GROUP_UNCHANGED",
        what + ": " + Causes.rootMessage(cause),
        "'daemon list' shows the group as it is.");
  }
}
