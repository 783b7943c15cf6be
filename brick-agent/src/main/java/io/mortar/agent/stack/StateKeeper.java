package io.mortar.agent.stack;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.xdr.XdrReader;
import java.util.Collection;
import java.util.List;
import java.util.Set;

/**
 * A layer whose state on a file follows the file to another brick, and outlives the process.
 *
 * <p>Both use the same records, which are the layer's own. It appends one to {@link
 * BrickContext#journal} for each change, before it replies; replaying them in order, or replaying
 * {@link #export}, rebuilds the state. They are a stored format: each starts with a type word, and
 * a released type never changes.
 */
public interface StateKeeper {
  /** Names the layer in the journal and between bricks. */
  enum Tag {
    DESCRIPTORS(1),
    LOCKS(2),
    LEASES(3),
    UPCALLS(4),
    FORWARDING(5);

    private final int code;

    Tag(int code) {
      this.code = code;
    }

    public int code() {
      return code;
    }
  }

  Tag tag();

  /** The files whose state must survive a restart. It may be a live view. */
  Collection<Gfid> files();

  /** The clients that would lose something if the file's state were dropped. */
  Set<Client> holders(Gfid file);

  /** Records that rebuild the file's state from nothing. Waiting calls are not part of it. */
  List<Bytes> export(Gfid file);

  /** Applies one record as it is: no checks, no limits, no journalling. */
  void restore(Gfid file, XdrReader record);

  /**
   * Forgets the file without journalling, and gives back its waiting calls, unanswered, in order.
   */
  List<Parked> drop(Gfid file);

  /**
   * Whether the file is in the middle of something short that cannot follow it, such as a rename.
   */
  default boolean pinsInPlace(Gfid file) {
    return false;
  }

  /**
   * While the meta-lock is on, the file's state must stay as it was exported: no waiter is granted
   * or let through, and no timer acts. When it comes off, catch up.
   */
  default void metaLock(Gfid file, boolean on) {}
}
