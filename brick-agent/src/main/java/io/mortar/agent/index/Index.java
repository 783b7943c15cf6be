package io.mortar.agent.index;

import io.mortar.protocol.Gfid;
import java.util.List;

/** What a brick knows to need heal. Every method blocks, and may be called from many threads. */
public interface Index {
  enum Kind {
    /** This brick blames a replica for a change that it missed. */
    PENDING,
    /** A change was begun here and has not been seen to its end; most are just under way. */
    DIRTY
  }

  /** In no order. Some may have been deleted since. */
  List<Gfid> files(Kind kind);

  long count(Kind kind);

  /** Makes a file's entries agree with its changelog. A file that is gone has none. */
  default void review(Gfid file) {
    change(file, () -> {});
  }

  /** As {@link #review}, after a change to the changelog that no xattrop may overlap. */
  void change(Gfid file, Runnable change);

  /**
   * Blames replicas that start empty for whatever this brick holds against another. They have
   * forgotten that blame, and might be filled from the stale one while this brick is away.
   */
  void extendBlame(List<String> emptied);
}
