package io.mortar.protocol.agent;

import io.mortar.protocol.Gfid;

/** How one file's move ended. {@code reason} is empty if it moved or is gone. */
public record MoveOutcome(Gfid file, Result result, long bytes, String reason) {
  public enum Result {
    MOVED,
    /** The source no longer has the file's data: it was deleted, or has moved already. */
    GONE,
    SKIPPED,
    FAILED,
    /** The two bricks lost touch, which is no fault of the file: ask again. */
    INTERRUPTED
  }
}
