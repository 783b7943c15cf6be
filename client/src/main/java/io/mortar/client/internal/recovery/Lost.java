package io.mortar.client.internal.recovery;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.fop.LeaseType;

/** Something that the client held, and that the volume no longer vouches for. */
public sealed interface Lost {
  record Locks(Gfid file, Bytes owner) implements Lost {}

  record Lease(Gfid file, LeaseType type, LeaseId id) implements Lost {}
}
