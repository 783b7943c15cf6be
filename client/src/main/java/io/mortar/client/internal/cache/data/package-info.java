/** File data under leases: pages that were read, and writes that the brick has yet to see. */
@NullMarked
package io.mortar.client.internal.cache.data;

import org.jspecify.annotations.NullMarked;
