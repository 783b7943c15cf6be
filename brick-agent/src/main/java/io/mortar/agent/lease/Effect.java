package io.mortar.agent.lease;

import io.mortar.agent.stack.Client;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.LeaseId;

/** What a change to the {@link LeaseTable} asks of the world. */
sealed interface Effect {
  /** The lease is new, or its count or its recall changed. */
  record Changed(Lease lease) implements Effect {}

  record Ended(Lease lease) implements Effect {}

  /** The leases with this id on the file went to another client. */
  record TakenOver(Gfid file, LeaseId id, Client from, Client to) implements Effect {}

  /** Tell the client; one message serves all its leases on the file. */
  record Recalled(Gfid file, Client client, Recall recall) implements Effect {}

  /** The client has no recalled lease left on the file. */
  record Settled(Gfid file, Client client) implements Effect {}
}
