/**
 * Remembers the client's locks and leases, and finds out after any break whether they still hold.
 */
@NullMarked
package io.mortar.client.internal.recovery;

import org.jspecify.annotations.NullMarked;
