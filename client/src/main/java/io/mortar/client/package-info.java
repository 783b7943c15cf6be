/** A Java client for Mortar and GlusterFS volumes. Start at {@link io.mortar.client.Volume}. */
@NullMarked
package io.mortar.client;

import org.jspecify.annotations.NullMarked;
