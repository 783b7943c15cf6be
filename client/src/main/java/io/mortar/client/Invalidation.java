package io.mortar.client;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Callback;

/**
 * Another client changed a file or directory that this one has used lately.
 *
 * @param file {@link Gfid#NONE} if events were lost, so that any file may have changed
 * @param flags what changed, as the bits that {@link Callback.Invalidation} names
 */
public record Invalidation(Gfid file, int flags) {}
