/** Rebalance, remove-brick and migrate. The daemon walks, plans and records; the agents move. */
@NullMarked
package io.mortar.glusterd.rebalance;

import org.jspecify.annotations.NullMarked;
