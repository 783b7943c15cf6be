/** The entry point of mortard, and the wiring of its parts. */
@NullMarked
package io.mortar.glusterd;

import org.jspecify.annotations.NullMarked;
