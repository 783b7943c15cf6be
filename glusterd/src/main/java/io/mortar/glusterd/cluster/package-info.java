/** What the administrator has decided, as immutable values, and the one log that changes it. */
@NullMarked
package io.mortar.glusterd.cluster;

import org.jspecify.annotations.NullMarked;
