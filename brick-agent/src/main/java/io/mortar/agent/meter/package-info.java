/**
 * What a brick counts. It is always on, belongs to the brick's thread, and allocates nothing until
 * it is read.
 */
@NullMarked
package io.mortar.agent.meter;

import org.jspecify.annotations.NullMarked;
