/** Clients, locks, leases and events, gathered from all of a volume's agents. */
@NullMarked
package io.mortar.glusterd.holding;

import org.jspecify.annotations.NullMarked;
