/** Shows and steers the self-heal that the agents run. */
@NullMarked
package io.mortar.glusterd.heal;

import org.jspecify.annotations.NullMarked;
