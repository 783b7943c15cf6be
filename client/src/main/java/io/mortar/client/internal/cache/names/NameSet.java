package io.mortar.client.internal.cache.names;

import java.util.LinkedHashSet;
import java.util.SequencedSet;

/** Names, oldest first, and the memory that they take. A name has one character a byte. */
final class NameSet {
  /** An entry, a string and an array's header and padding, with uncompressed pointers. */
  private static final int NAME_BYTES = 64 + 32 + 24;

  /** A table is between 3/8 and 3/4 full, and never shrinks. */
  private static final int SLOT_BYTES = 24;

  private final SequencedSet<String> names = new LinkedHashSet<>();
  private long nameBytes;
  private int peak;

  static long cost(long length) {
    return NAME_BYTES + SLOT_BYTES + length;
  }

  boolean contains(String name) {
    return names.contains(name);
  }

  boolean add(String name) {
    boolean added = names.add(name);
    nameBytes += added ? NAME_BYTES + name.length() : 0;
    peak = Math.max(peak, names.size());
    return added;
  }

  boolean remove(String name) {
    boolean removed = names.remove(name);
    nameBytes -= removed ? NAME_BYTES + name.length() : 0;
    return removed;
  }

  /** False if there is none. */
  boolean removeOldest() {
    return !names.isEmpty() && remove(names.getFirst());
  }

  long bytes() {
    return nameBytes + (long) SLOT_BYTES * peak;
  }
}
