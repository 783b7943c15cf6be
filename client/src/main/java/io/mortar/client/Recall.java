package io.mortar.client;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.LeaseType;

/**
 * A brick wants this client's leases on a file back. One that is kept too long is revoked.
 *
 * @param mayKeep the type that the holder may downgrade to, or {@link LeaseType#NONE}
 */
public record Recall(Gfid file, LeaseType mayKeep) {}
