/** Commands that show and end what clients hold: leases, locks and connections. */
@NullMarked
package io.mortar.cli.holding;

import org.jspecify.annotations.NullMarked;
