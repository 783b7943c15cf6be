package io.mortar.agent.heal;

/** How far a heal got; a later one is worse. */
enum Outcome {
  CLEAN,
  /** Nothing can be done until an absent brick is back. */
  DEFERRED,
  HEALED,
  /** It is in use, or something else must be healed first. */
  WAITING,
  FAILED,
  SPLIT_BRAIN;

  Outcome and(Outcome other) {
    return compareTo(other) >= 0 ? this : other;
  }

  boolean isDone() {
    return this == CLEAN || this == HEALED;
  }
}
