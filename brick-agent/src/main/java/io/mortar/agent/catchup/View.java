package io.mortar.agent.catchup;

import io.mortar.agent.stack.StateRecord;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import java.util.List;

/**
 * One brick's account of what one client holds on one file.
 *
 * @param descriptors those that the client has open there; its locks and unlocks reach only the
 *     bricks on which their descriptor is open
 * @param inFlux the client waits for a lock there, or a lease is being recalled
 */
record View(Trust trust, int descriptors, boolean inFlux, List<StateRecord> held) {
  static final View ABSENT = new View(Trust.ABSENT, 0, false, List.of());

  enum Trust {
    /** The brick has missed none of the client's calls since it last caught up. */
    SURE,
    UNSURE,
    /** The brick is up to date, and knows no such client. */
    ABSENT,
    /** The file is moving, or there is too much to send: the rest of the view means nothing. */
    WITHHELD
  }

  static View read(XdrReader in) {
    return new View(Trust.valueOf(in.utf8()), in.int32(), in.bool(), in.list(StateRecord::read));
  }

  void write(XdrWriter out) {
    out.utf8(trust.name()).int32(descriptors).bool(inFlux).list(held, StateRecord::write);
  }

  boolean isSurelyClosed() {
    return descriptors == 0 && (trust == Trust.SURE || trust == Trust.ABSENT);
  }

  boolean isEmpty() {
    return held.isEmpty() && descriptors == 0 && !inFlux;
  }
}
