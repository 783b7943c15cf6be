/** How the daemon says no. */
@NullMarked
package io.mortar.glusterd.refusal;

import org.jspecify.annotations.NullMarked;
