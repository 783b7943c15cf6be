package io.mortar.protocol.agent;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import java.util.List;

/**
 * What one replica reports after a phase of a move between replica sets.
 *
 * @param ended the files that are out of the move, and why; all of them once it has broken off
 * @param ready the files for which the phase went through
 * @param settled after {@link Phase#END}: this pair of bricks will never ask for the decision
 */
public record SetStep(List<MoveOutcome> ended, List<Ready> ready, boolean settled) {
  /** The owner of the inodelks with which the daemon keeps writers off a file that is to switch. */
  public static final Bytes LOCK_OWNER = Bytes.utf8("mortard-move");

  public static final SetStep NOTHING = new SetStep(List.of(), List.of(), false);

  /** In order. Those from CATCH_UP to CONCLUDE repeat for each group of files. */
  public enum Phase {
    COPY,
    CATCH_UP,
    ANNOUNCE,
    /** Freeze, and have the destination promise to take the files. */
    PREPARE,
    /** To the leader alone: record that these files have moved. This is the point of no return. */
    DECIDE,
    /** Switch these files, and thaw the group's others. */
    CONCLUDE,
    END,
    /** Once every pair has settled: nobody will ask for the decision. */
    FORGET,
    /** At any time: the daemon is waiting for another replica. */
    WAIT
  }

  /**
   * {@code fingerprint} is equal on replicas that have the same names and descriptors of the file.
   */
  public record Ready(Gfid file, long bytes, boolean inUse, String fingerprint) {}
}
