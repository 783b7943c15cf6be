/** Moving files from brick to brick: the source's side, the destination's, and recovery. */
@NullMarked
package io.mortar.agent.move;

import org.jspecify.annotations.NullMarked;
