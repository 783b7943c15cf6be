/**
 * {@code cluster/replicate}: a set of bricks as one subvolume, by the protocol of stock clients.
 */
@NullMarked
package io.mortar.client.internal.replicate;

import org.jspecify.annotations.NullMarked;
