/** The layer that takes disk calls off the brick's thread. */
@NullMarked
package io.mortar.agent.threads;

import org.jspecify.annotations.NullMarked;
