package io.mortar.agent.lease;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.LeaseType;

/**
 * A demand for a lease.
 *
 * @param access all that its breakers want
 * @param startedMillis when the timeout began; later breakers do not extend it
 */
record Recall(int access, LeaseType mayKeep, Gfid transaction, long startedMillis) {}
