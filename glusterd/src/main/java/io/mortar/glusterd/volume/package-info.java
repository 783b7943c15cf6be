/** The life of a volume: create, start, configure, grow, stop and delete. */
@NullMarked
package io.mortar.glusterd.volume;

import org.jspecify.annotations.NullMarked;
