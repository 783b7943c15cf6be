package io.mortar.protocol.afr;

/** A part of a file that is tracked, locked and healed by itself. */
public enum Aspect {
  DATA,
  METADATA,
  /** The names in a directory. */
  ENTRY
}
