/** What a brick's layers share. Everything here belongs to the brick's one thread. */
@NullMarked
package io.mortar.agent.stack;

import org.jspecify.annotations.NullMarked;
