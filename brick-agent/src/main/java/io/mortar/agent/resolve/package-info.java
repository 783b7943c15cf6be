/** The layer that finds out which file a name stands for. */
@NullMarked
package io.mortar.agent.resolve;

import org.jspecify.annotations.NullMarked;
