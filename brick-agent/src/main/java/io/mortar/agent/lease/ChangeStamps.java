package io.mortar.agent.lease;

import io.mortar.protocol.Gfid;

/**
 * Tells whether a file changed while the disk was being asked about it. Files share slots, so it
 * needs no clean-up, and errs only towards "changed".
 */
final class ChangeStamps {
  private final long[] slots = new long[4096];
  private long stamp;

  long now() {
    return stamp;
  }

  void touch(Gfid file) {
    slots[slotOf(file)] = ++stamp;
  }

  boolean changedSince(Gfid file, long earlier) {
    return slots[slotOf(file)] > earlier;
  }

  private int slotOf(Gfid file) {
    return file.hashCode() & (slots.length - 1);
  }
}
