/** {@code cluster/distribute}: one namespace over many bricks, kept as stock clients keep it. */
@NullMarked
package io.mortar.client.internal.distribute;

import org.jspecify.annotations.NullMarked;
