/**
 * What the caches share: bounded memory, races between replies and changes, and the leases held.
 */
@NullMarked
package io.mortar.client.internal.cache;

import org.jspecify.annotations.NullMarked;
